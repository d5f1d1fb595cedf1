/* Where the samples of a plain table begin, and what its columns hold. */
#include "tools/formats/text/table.h"
#include "rt/base/text.h"
#include "rt/table/names.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double EVEN_STEP = 0.2; /* relative: by which a time's step differs from the last */

/* Returns false for a comment. Fields that the line lacks are empty. */
static bool parse_row(struct table *table, size_t line, char decimal, unsigned *count)
{
    *count = excerpt_split(table->excerpt, line, table->dialect.separator);
    for (unsigned i = 0; i < table->dialect.fields; i++)
        table->row[i] = field_parse(i < *count ? table->excerpt->fields[i] : "", decimal);
    return !line_is_comment(table->excerpt->lines[line]);
}

/* Looks at the rows of the usual pattern for columns with numbers, and for their decimal mark. */
static char find_columns(struct table *table, struct reader *reader)
{
    const struct dialect *dialect = &table->dialect;
    struct decimal_marks marks = {};
    bool ambiguous_commas = false;
    for (size_t line = 0; line < table->excerpt->count; line++) {
        unsigned count;
        bool usual = parse_row(table, line, 0, &count) && count == dialect->fields;
        for (unsigned i = 0; usual && i < count; i++)
            usual = (table->row[i].kind == FIELD_TEXT) == dialect->text[i];
        for (unsigned i = 0; usual && i < count; i++) {
            const struct field *field = &table->row[i];
            table->has_numbers[i] |= field->kind != FIELD_TEXT && field->kind != FIELD_EMPTY;
            marks_add(&marks, field);
            ambiguous_commas |= field->mark == ',' && field->ambiguous;
        }
    }
    for (unsigned i = 0; i < dialect->fields; i++)
        if (table->has_numbers[i]) {
            table->first_numeric = table->numeric_count++ ? table->first_numeric : i;
            table->last_numeric = i;
        }
    if (ambiguous_commas && !marks.points && !marks.commas)
        reader_warn(reader, "the comma in numbers such as 1,234 is taken as a decimal comma: if it "
                            "groups thousands, save the file without it");
    return marks_decimal(marks);
}

static bool states_rate(const struct table *table, const char *line)
{
    return statement_as_rate(line, table->dialect.separator, table->dialect.decimal) > 0;
}

/* A row with one damaged field still counts, so that it is refused and not taken for a title. */
static bool holds_samples(struct table *table, size_t line)
{
    unsigned count, filled = 0, texts = 0;
    if (!parse_row(table, line, 0, &count) || count <= table->last_numeric ||
        states_rate(table, table->excerpt->lines[line]))
        return false;
    for (unsigned i = 0; i <= table->last_numeric; i++) {
        filled += table->has_numbers[i] && table->row[i].kind != FIELD_EMPTY;
        texts += table->has_numbers[i] && table->row[i].kind == FIELD_TEXT;
    }
    /* Words in a column that the rows leave empty are the key of a title. */
    if (table->first_numeric > 0 && !table->dialect.text[0] && table->row[0].kind == FIELD_TEXT)
        return false;
    enum field_kind leading = table->row[table->first_numeric].kind;
    bool led = leading == FIELD_NUMBER || leading == FIELD_CLOCK;
    return 2 * filled > table->numeric_count && (texts == 0 || (led && 2 * texts <= filled));
}

static bool is_whole_and_rising(struct table *table, size_t line)
{
    unsigned count, numbers = 0;
    double previous = -1;
    parse_row(table, line, 0, &count);
    for (unsigned i = 0; i <= table->last_numeric; i++) {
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
        for (unsigned i = 0; i <= table->last_numeric; i++) {
            const struct field *field = &table->row[i];
            struct column *column = &table->columns[i];
            if (isnan(field->value))
                continue;
            if (column->numbers++ == 0) {
                column->first = column->previous = field->value;
                column->min_decimals = field->decimals;
            }
            column->clocks += field->kind == FIELD_CLOCK;
            column->wholes += field->whole;
            column->rises += field->value > column->previous;
            column->falls += field->value < column->previous;
            column->unit_steps += field->value == column->previous + 1;
            double step = field->value - column->previous;
            column->fractions += field->value != floor(field->value);
            column->even_steps += fabs(step - column->step) < EVEN_STEP * step;
            column->step = step;
            column->previous = field->value;
            if (line + 1 < table->excerpt->count && field->decimals < column->min_decimals)
                column->min_decimals = field->decimals;
            column->max_decimals =
                field->decimals > column->max_decimals ? field->decimals : column->max_decimals;
        }
    }
}

/* pandas names columns 0,1,2,3, and people name them by their angles. */
static bool begins_with_numbered_names(struct table *table)
{
    const struct column *leading = &table->columns[table->first_numeric],
                        *last = &table->columns[table->last_numeric];
    if (!is_whole_and_rising(table, table->first) || last->numbers < 3 ||
        last->wholes > 1 + last->numbers / 20)
        return false;
    bool unnamed = table->row[table->first_numeric].kind == FIELD_EMPTY;
    return !table->header.line && (unnamed || leading->rises + 1 < leading->numbers);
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
static void warn_of_numeric_title(const struct table *table, struct reader *reader)
{
    if (table->first == 0)
        return;
    const char *text = table->excerpt->lines[table->first - 1];
    if (!line_is_comment(text) && !states_rate(table, text) && !table->header.rate_in_units &&
        looks_like_samples(text, table->dialect.separator))
        reader_warn(reader, "line %" PRIu64 " is taken as a title, not as samples: '%s'",
                    table->excerpt->numbers[table->first - 1], SHOWN(text));
}

static bool lay_out(struct table *table, struct layout *layout, struct reader *reader,
                    struct error *error)
{
    struct excerpt *excerpt = table->excerpt;
    if (!table_refuse_by_title(excerpt, error) ||
        !dialect_find(excerpt, &table->dialect, reader, error))
        return false;
    layout->decimal = table->dialect.decimal = find_columns(table, reader);
    while (table->first < excerpt->count && !holds_samples(table, table->first))
        table->first++;
    if (table->first == excerpt->count || table->numeric_count == 0)
        return error_set(error, "it is text, but none of its first lines is a full row of numbers");

    header_read(excerpt, table->first, &table->dialect, table->last_numeric, &table->header);
    measure_columns(table, layout->decimal);
    if (begins_with_numbered_names(table)) {
        reader_warn(reader, "the whole numbers in the first row are taken as the columns' names");
        header_read(excerpt, ++table->first, &table->dialect, table->last_numeric, &table->header);
        measure_columns(table, layout->decimal);
    } else {
        warn_of_numeric_title(table, reader);
    }

    const struct column *last = &table->columns[table->last_numeric];
    layout->separator = table->dialect.separator;
    layout->first_line = excerpt->numbers[table->first];
    layout->fields = table->dialect.fields;
    layout->last = table->last_numeric;
    /* A few rows of free length say little about how short a whole number can be. */
    layout->min_decimals =
        last->min_decimals == last->max_decimals || last->numbers > 500 ? last->min_decimals : 0;
    for (size_t line = table->first; line-- > 0 && layout->title_count < MAX_TITLES;)
        snprintf(layout->titles[layout->title_count++], TITLE_SIZE, "%s", excerpt->lines[line]);
    reader->stated_rate = table->header.rate;
    reader->rounded_rate = true;
    return table_refuse_spectrum(table, reader, error) &&
           table_assign_columns(table, layout, reader, error) &&
           table_refuse_long(table, layout, error);
}

bool layout_of_table(struct excerpt *excerpt, struct layout *layout, struct reader *reader,
                     struct error *error)
{
    struct table *table = allocate_or_fail(sizeof *table, error);
    if (!table)
        return false;
    table->excerpt = excerpt;
    bool found = lay_out(table, layout, reader, error);
    free(table);
    if (found)
        reader_describe(reader, "text%s", layout->decimal == ',' ? ", with decimal commas" : "");
    return found;
}
