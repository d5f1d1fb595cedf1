/* Finds the separator: the one under which most lines become rows of numbers of one pattern. */
#include "tools/formats/text/table.h"

#include <string.h>

enum {
    PATTERN_LINES = 128 /* the excerpt's last, where titles are least likely */
};

struct row_pattern {
    uint64_t signature; /* of the count of fields, and of which are text */
    double weight;
};

unsigned excerpt_split(struct excerpt *excerpt, size_t line, char separator)
{
    memcpy(excerpt->scratch, excerpt->lines[line], strlen(excerpt->lines[line]) + 1);
    return fields_split(excerpt->scratch, separator, excerpt->fields);
}

static struct row_pattern pattern_of(struct excerpt *excerpt, size_t line, struct dialect *dialect)
{
    dialect->fields = excerpt_split(excerpt, line, dialect->separator);
    struct row_pattern pattern = {dialect->fields, 0};
    bool any_text = false;
    for (unsigned i = 0; i < dialect->fields; i++) {
        enum field_kind kind = field_parse(excerpt->fields[i], 0).kind;
        any_text |= dialect->text[i] = kind == FIELD_TEXT;
        pattern.signature = pattern.signature * 1099511628211 + dialect->text[i];
        pattern.weight += kind != FIELD_TEXT && kind != FIELD_EMPTY;
    }
    /* A wrong separator leaves a number at either end of a line, and text between them. */
    pattern.weight *= line_is_comment(excerpt->lines[line]) ? 0 : any_text ? 0.25 : 1;
    return pattern;
}

/* Leaves the commonest pattern of a row in `dialect`, and returns the weight of such rows. */
static double commonest_pattern(struct excerpt *excerpt, size_t from, struct dialect *dialect)
{
    struct row_pattern patterns[PATTERN_LINES];
    size_t count = excerpt->count - from, best = 0;
    for (size_t i = 0; i < count; i++)
        patterns[i] = pattern_of(excerpt, from + i, dialect);
    double most = 0;
    for (size_t i = 0; i < count; i++) {
        double weight = 0;
        for (size_t j = 0; j < count; j++)
            weight += patterns[j].signature == patterns[i].signature ? patterns[j].weight : 0;
        if (weight > most) {
            most = weight;
            best = i;
        }
    }
    pattern_of(excerpt, from + best, dialect);
    return most;
}

/* "0,125" on every line is one channel with decimal commas, or two channels of whole numbers. */
static void resolve_lone_comma(struct excerpt *excerpt, struct dialect *dialect,
                               struct reader *reader)
{
    bool fraction = false, pair = false;
    unsigned names = 0;
    size_t rows = 0, same_length = 0, length = 0;
    for (size_t i = 0; i < excerpt->count; i++) {
        unsigned count = excerpt_split(excerpt, i, ',');
        const char *left = excerpt->fields[0], *right = count == 2 ? excerpt->fields[1] : "";
        if (field_parse(left, 0).kind != FIELD_NUMBER) {
            names = rows == 0 && !line_is_comment(left) ? count : names;
            continue;
        }
        pair |= field_parse(excerpt->lines[i], 0).kind != FIELD_NUMBER || strchr(left, '.');
        fraction |= !strcmp(left, "-0") || (right[0] == '0' && right[1]) || strpbrk(right, "eE");
        length = rows++ ? length : strlen(right);
        same_length += strlen(right) == length;
    }
    if (pair && !fraction)
        return;
    if (!pair && (fraction || (names == 1 && same_length == rows))) {
        dialect->separator = ';';
        dialect->fields = 1;
    } else if (!pair && names != 2) {
        reader_warn(reader, "the comma is taken to part two channels of whole numbers: if it is a "
                            "decimal comma, save the file with decimal points");
    }
}

bool dialect_find(struct excerpt *excerpt, struct dialect *dialect, struct reader *reader,
                  struct error *error)
{
    size_t from = excerpt->count > PATTERN_LINES ? excerpt->count - PATTERN_LINES : 0;
    double most = 0;
    for (const char *separator = "\t;,| "; *separator && excerpt->count; separator++) {
        struct dialect trial = {.separator = *separator};
        double weight = commonest_pattern(excerpt, from, &trial);
        if (weight > most) {
            most = weight;
            *dialect = trial;
        }
    }
    if (most == 0 && excerpt->count == 1)
        return error_set(error, "its only line holds no samples: export the recording again");
    if (most == 0)
        return error_set(
            error,
            "it is text, but its first %zu lines have no columns of numbers: part "
            "them with commas, semicolons, tabs or spaces, and give no units in the rows",
            excerpt->count);
    if (dialect->separator == ',' && dialect->fields == 2 && !dialect->text[0] && !dialect->text[1])
        resolve_lone_comma(excerpt, dialect, reader);
    return true;
}
