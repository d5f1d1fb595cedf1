/* Where the samples of a plain table begin, and what its columns hold. */
#include "tools/recording/table.h"
#include "rt/base/text.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Returns false for a comment. Fields that the line lacks are empty. */
static bool parse_row(struct table *table, size_t line, char decimal, unsigned *count)
{
    *count = excerpt_split(table->excerpt, line, table->dialect.separator);
    for (unsigned i = 0; i < table->dialect.fields; i++)
        table->row[i] = field_parse(i < *count ? table->excerpt->fields[i] : "", decimal);
    return !line_is_comment(table->excerpt->lines[line]);
}

/* Looks at the rows of the usual outline for columns with numbers, and for their decimal mark. */
static char find_columns(struct table *table, struct reader *reader)
{
    const struct dialect *dialect = &table->dialect;
    bool points = false, commas = false, debatable_commas = false;
    for (size_t line = 0; line < table->excerpt->count; line++) {
        unsigned count;
        bool usual = parse_row(table, line, 0, &count) && count == dialect->fields;
        for (unsigned i = 0; usual && i < count; i++)
            usual = (table->row[i].kind == FIELD_TEXT) == dialect->text[i];
        for (unsigned i = 0; usual && i < count; i++) {
            const struct field *field = &table->row[i];
            table->live[i] |= field->kind != FIELD_TEXT && field->kind != FIELD_EMPTY;
            points |= field->mark == '.' && !field->debatable;
            commas |= field->mark == ',' && !field->debatable;
            debatable_commas |= field->mark == ',' && field->debatable;
        }
    }
    for (unsigned i = 0; i < dialect->fields; i++)
        if (table->live[i]) {
            table->first_live = table->live_count++ ? table->first_live : i;
            table->last_live = i;
        }
    if (debatable_commas && !points && !commas)
        reader_note(reader, "the comma in numbers such as 1,234 is taken as a decimal comma: if it "
                            "groups thousands, save the file without it");
    return points == commas ? '\0' : points ? '.' : ',';
}

/* A row with one damaged field still counts, so that it is refused and not taken for a title. */
static bool holds_samples(struct table *table, size_t line)
{
    unsigned count, filled = 0, texts = 0;
    if (!parse_row(table, line, 0, &count) || count <= table->last_live)
        return false;
    for (unsigned i = 0; i <= table->last_live; i++) {
        filled += table->live[i] && table->row[i].kind != FIELD_EMPTY;
        texts += table->live[i] && table->row[i].kind == FIELD_TEXT;
    }
    enum field_kind leading = table->row[table->first_live].kind;
    bool led = leading == FIELD_NUMBER || leading == FIELD_CLOCK;
    return 2 * filled > table->live_count && (texts == 0 || (led && 2 * texts <= filled));
}

static bool is_whole_and_rising(struct table *table, size_t line)
{
    unsigned count, numbers = 0;
    double previous = -1;
    parse_row(table, line, 0, &count);
    for (unsigned i = 0; i <= table->last_live; i++) {
        if (table->row[i].kind == FIELD_EMPTY)
            continue;
        if (!table->row[i].whole || !(table->row[i].value > previous))
            return false;
        previous = table->row[i].value;
        numbers++;
    }
    return numbers > 1;
}

static void measure_columns(struct table *table, char decimal)
{
    memset(table->columns, 0, sizeof table->columns);
    for (size_t line = table->first; line < table->excerpt->count; line++) {
        unsigned count;
        if (!parse_row(table, line, decimal, &count))
            continue;
        for (unsigned i = 0; i <= table->last_live; i++) {
            const struct field *field = &table->row[i];
            struct column *column = &table->columns[i];
            if (isnan(field->value))
                continue;
            if (column->numbers++ == 0) {
                column->first = column->previous = field->value;
                column->least_tail = field->tail;
            }
            column->clocks += field->kind == FIELD_CLOCK;
            column->wholes += field->whole;
            column->rises += field->value > column->previous;
            column->falls += field->value < column->previous;
            column->unit_steps += field->value == column->previous + 1;
            column->previous = field->value;
            if (line + 1 < table->excerpt->count && field->tail < column->least_tail)
                column->least_tail = field->tail;
            column->most_tail = field->tail > column->most_tail ? field->tail : column->most_tail;
        }
    }
}

/* pandas names columns 0,1,2,3, and people name them by their angles. */
static bool begins_with_numbered_names(struct table *table)
{
    const struct column *leading = &table->columns[table->first_live],
                        *last = &table->columns[table->last_live];
    if (!is_whole_and_rising(table, table->first) || last->numbers < 3 ||
        last->wholes > 1 + last->numbers / 20)
        return false;
    bool unnamed = table->row[table->first_live].kind == FIELD_EMPTY;
    return !table->heading.line && (unnamed || leading->rises + 1 < leading->numbers);
}

/* Full-width digits, as an East Asian keyboard types them, count too. */
static bool starts_with_digit(const char *text)
{
    return isdigit((unsigned char)*text) ||
           (!strncmp(text, "\xef\xbc", 2) && ((unsigned char)text[2] ^ 0x90) < 10);
}

static bool looks_like_samples(const char *text, char separator)
{
    bool letters = false, digits = false;
    for (const char *next = text; *next; next++) {
        if (digits && strchr(".,", *next) && *next != separator &&
            isdigit((unsigned char)next[-1]) && isdigit((unsigned char)next[1]))
            return true;
        letters |= isalpha((unsigned char)*next) && !strchr("eE", *next);
        digits |= starts_with_digit(next);
    }
    return digits && !letters;
}

/* A title with a fraction in it, or with digits and no words, may be a damaged first row. */
static void note_doubtful_title(const struct table *table, struct reader *reader)
{
    if (table->first == 0 || table->heading.rate > 0)
        return;
    const char *text = table->excerpt->lines[table->first - 1];
    if (!line_is_comment(text) && looks_like_samples(text, table->dialect.separator))
        reader_note(reader, "line %" PRIu64 " is taken as a title, not as samples: '%s'",
                    table->excerpt->numbers[table->first - 1], SHOWN(text));
}

static bool lay_out(struct table *table, struct layout *layout, struct reader *reader,
                    struct error *error)
{
    struct excerpt *excerpt = table->excerpt;
    if (!dialect_find(excerpt, &table->dialect, reader, error))
        return false;
    layout->decimal = find_columns(table, reader);
    while (table->first < excerpt->count && !holds_samples(table, table->first))
        table->first++;
    if (table->first == excerpt->count || table->live_count == 0)
        return error_set(error, "it is text, but none of its first lines is a full row of numbers");

    heading_read(excerpt, table->first, &table->dialect, table->last_live, &table->heading);
    measure_columns(table, layout->decimal);
    if (begins_with_numbered_names(table)) {
        reader_note(reader, "the whole numbers in the first row are taken as the columns' names");
        heading_read(excerpt, ++table->first, &table->dialect, table->last_live, &table->heading);
        measure_columns(table, layout->decimal);
    } else {
        note_doubtful_title(table, reader);
    }

    const struct column *last = &table->columns[table->last_live];
    layout->separator = table->dialect.separator;
    layout->first_line = excerpt->numbers[table->first];
    layout->fields = table->dialect.fields;
    layout->last = table->last_live;
    /* A few rows of free length say little about how short a whole number can be. */
    layout->least_tail =
        last->least_tail == last->most_tail || last->numbers > 500 ? last->least_tail : 0;
    snprintf(layout->heading, sizeof layout->heading, "%s",
             table->heading.line ? table->heading.line : "");
    reader->stated_rate = table->heading.rate;
    reader->rough_rate = true;
    return table_assign_roles(table, layout, reader, error);
}

bool layout_of_table(struct excerpt *excerpt, struct layout *layout, struct reader *reader,
                     struct error *error)
{
    struct table *table = calloc(1, sizeof *table);
    if (!table)
        return error_set(error, "out of memory");
    table->excerpt = excerpt;
    bool found = lay_out(table, layout, reader, error);
    free(table);
    if (found)
        snprintf(reader->recording.format, sizeof reader->recording.format, "text%s",
                 layout->decimal == ',' ? ", with decimal commas" : "");
    return found;
}
