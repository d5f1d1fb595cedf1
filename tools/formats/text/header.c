/* The names, the units and the rate in the lines above a table. */
#include "rt/base/text.h"
#include "rt/table/names.h"
#include "tools/formats/text/table.h"

#include <stdlib.h>
#include <string.h>

enum {
    NEAREST_LINES = 4, /* above the samples, among which the names are sought */
    LONGEST_STATEMENT = 200,
};

static unsigned split_header(struct excerpt *excerpt, size_t line, const struct dialect *dialect)
{
    const char *text = excerpt->lines[line];
    if (line_is_comment(text) && text[1] != dialect->separator + (dialect->separator == ' '))
        text += strspn(text, " \t#%!/");
    memcpy(excerpt->scratch, text, strlen(text) + 1);
    if (dialect->separator != ' ')
        return fields_split(excerpt->scratch, dialect->separator, excerpt->fields);
    char *names = text_trim(excerpt->scratch);
    /* Fluent has ("Time Step" "mic-1"). */
    if (!strncmp(names, "(\"", 2) && names[strlen(names) - 1] == ')') {
        names[strlen(names) - 1] = '\0';
        names++;
    }
    return *names == '"' ? fields_split(names, ' ', excerpt->fields)
                         : fields_split_names(names, dialect->fields, excerpt->fields);
}

static double stated_rate(const char *line, const struct dialect *dialect)
{
    char copy[LONGEST_STATEMENT];
    snprintf(copy, sizeof copy, "%s", line);
    for (char *tab = copy; (tab = strchr(tab, '\t'));)
        *tab = ';';
    return statement_as_rate(text_clean((char[LONGEST_STATEMENT]){0}, sizeof copy, copy),
                             dialect->separator, dialect->decimal);
}

/* AVBP numbers its names, as in 2:atime. */
static const char *without_number(const char *name, unsigned field)
{
    char *end;
    return strtoul(name, &end, 10) == field + 1 && *end == ':' && end[1] ? end + 1 : name;
}

/* Tecplot's VARIABLES = "t", "p1", which may go on over several lines. */
static bool take_tecplot_names(struct excerpt *excerpt, size_t first, struct table_header *header)
{
    unsigned count = 0;
    for (size_t line = 0; line < first; line++) {
        const char *text = excerpt->lines[line] + strspn(excerpt->lines[line], " \t#");
        if (count == 0 && !strncasecmp(text, "VARIABLES", 9) &&
            text[9 + strspn(text + 9, " ")] == '=')
            text = strchr(text, '=') + 1;
        else if (count == 0)
            continue;
        else if (*text != '"')
            break;
        while (*(text += strspn(text, " \t,")) && count < MAX_FIELDS) {
            size_t length = *text == '"' ? strcspn(++text, "\"") : strcspn(text, " \t,");
            snprintf(excerpt->scratch, NAME_SIZE, "%.*s", (int)length, text);
            text_clean(header->names[count], NAME_SIZE, excerpt->scratch);
            name_take_unit(header->units[count], header->names[count], "");
            count++;
            text += length + (text[length] == '"');
            header->line = excerpt->lines[line];
        }
    }
    return count > 0;
}

/* Yokogawa's recorders leave the first column to keys, such as TraceName and VUnit. */
static bool take_keyed_rows(struct excerpt *excerpt, size_t first, const struct dialect *dialect,
                            struct table_header *header)
{
    for (size_t line = 0; line < first; line++) {
        unsigned count = excerpt_split(excerpt, line, dialect->separator);
        bool names = count > 0 && !strcasecmp(excerpt->fields[0], "TraceName"),
             units = count > 0 && !strcasecmp(excerpt->fields[0], "VUnit");
        for (unsigned i = 1; i < count && (names || units); i++)
            text_clean(names ? header->names[i] : header->units[i], names ? NAME_SIZE : UNIT_SIZE,
                       excerpt->fields[i]);
        header->line = names ? excerpt->lines[line] : header->line;
    }
    return header->line;
}

/* Some oscilloscopes name the increment beyond the columns, and put its value below the name. */
static void take_names(struct excerpt *excerpt, unsigned count, const double *below,
                       struct table_header *header)
{
    for (unsigned i = 0; i < count; i++) {
        text_clean(header->names[i], NAME_SIZE, without_number(excerpt->fields[i], i));
        if (!*header->units[i])
            name_take_unit(header->units[i], header->names[i], "");
        if (below[i] > 0 && header->rate == 0)
            header->rate = name_as_rate(header->names[i], below[i]);
    }
    header->rate_in_units = header->rate > 0;
}

static void take_nearest_rows(struct excerpt *excerpt, size_t first, const struct dialect *dialect,
                              unsigned last, struct table_header *header)
{
    double below[MAX_FIELDS] = {0};
    bool has_units = false;
    for (size_t line = first; line-- > 0 && first - line <= NEAREST_LINES && !header->line;) {
        unsigned count = split_header(excerpt, line, dialect), units = 0, numbers = 0,
                 fractions = 0, filled = 0;
        if (count <= last || (dialect->separator == ' ' && count != dialect->fields) ||
            stated_rate(excerpt->lines[line], dialect) > 0)
            continue;
        for (unsigned i = 0; i <= last; i++) {
            const char *text = excerpt->fields[i];
            filled += text[strspn(text, "-=_")] != '\0';
            units += *text && (name_is_unit(text) || field_parse(text, 0).kind == FIELD_NUMBER);
            struct field field = field_parse(text, 0);
            numbers += field.kind == FIELD_NUMBER;
            fractions += field.kind == FIELD_NUMBER && !field.whole && !dialect->text[i];
        }
        if (fractions > 0)
            continue;
        bool is_units = !has_units && line > 0 && numbers == 0 && 2 * units > filled;
        if (is_units) {
            for (unsigned i = 0; i < count; i++) {
                name_take_unit(header->units[i], excerpt->fields[i], excerpt->fields[i]);
                below[i] = field_parse(excerpt->fields[i], 0).value;
            }
            has_units = true;
        } else if (2 * filled > last + 1 || (filled > 0 && !*excerpt->fields[0])) {
            take_names(excerpt, count, below, header);
            header->line = excerpt->lines[line];
        }
    }
}

void header_read(struct excerpt *excerpt, size_t first, const struct dialect *dialect,
                 unsigned last, struct table_header *header)
{
    if (!take_tecplot_names(excerpt, first, header) &&
        !take_keyed_rows(excerpt, first, dialect, header))
        take_nearest_rows(excerpt, first, dialect, last, header);
    /* OpenFOAM has "# Probe 0 1 2", and "# Time" below it. */
    if (first > 0 && !strcmp(header->names[0], "Probe") &&
        split_header(excerpt, first - 1, dialect) == 1)
        text_clean(header->names[0], NAME_SIZE, excerpt->fields[0]);
    for (size_t line = 0; line < first && header->rate == 0; line++)
        header->rate = stated_rate(excerpt->lines[line], dialect);
}
