#include "rt/table/sheet.h"

#include "rt/base/text.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Numbers within this factor are of one size. The other reading is then 100 times too far. */
static const double SAME_SIZE = 10;

bool sheet_error(const struct sheet *sheet, const struct cell_row *row, struct error *error,
                 const char *format, ...)
{
    char cause[ERROR_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    return row ? error_set(error, "%s:%u: %s", sheet->path, row->line, cause)
               : error_set(error, "%s: %s", sheet->path, cause);
}

void sheet_release(struct sheet *sheet)
{
    cells_release(&sheet->body);
    free(sheet->headings);
    sheet->headings = NULL;
}

static struct field number_in(const struct cell_row *row, unsigned column, char decimal,
                              const char **unit)
{
    bool exact = column < row->count && row->cells[column].exact;
    struct field field = field_parse_quantity(cell_text(row, column), exact ? '.' : decimal, unit);
    field.ambiguous &= !exact;
    if (field.kind != FIELD_NUMBER || !isfinite(field.value))
        field = (struct field){FIELD_TEXT, .value = NAN};
    return field;
}

/* Only the case of its prefix tells mW from MW. */
static bool same_unit(const char *first, const char *second)
{
    return !strcasecmp(first, second) && (*first == *second || !strchr("mM", *first));
}

/* What a cell adds to its heading's unit. */
static const char *own_unit(const char *unit, const struct heading *heading)
{
    return same_unit(unit, heading->unit) ? "" : unit;
}

/* The unit that most numbers have, by Boyer and Moore's vote. */
static const char *usual_unit(const struct sheet *sheet, unsigned column)
{
    const char *usual = "", *unit;
    for (size_t row = 0, lead = 0; row < sheet->body.count; row++) {
        if (isnan(number_in(&sheet->body.rows[row], column, 0, &unit).value))
            continue;
        unit = own_unit(unit, &sheet->headings[column]);
        usual = lead == 0 ? unit : usual;
        lead += same_unit(unit, usual) ? 1 : -1;
    }
    return usual;
}

struct sizes {
    double least, most;
};

static bool sizes_meet(struct sizes first, struct sizes second, double factor)
{
    return factor * first.least <= SAME_SIZE * second.most &&
           second.least <= SAME_SIZE * factor * first.most;
}

/*
 * Whether the `mark` in a column's numbers such as 1,150 is a decimal one (1) or groups thousands
 * (-1), or 0. The other decimal marks and the size of the other numbers must not disagree.
 */
static int read_mark(const struct sheet *sheet, unsigned column, char mark)
{
    struct decimal_marks marks = {};
    struct sizes sure = {INFINITY, 0}, doubtful = sure;
    for (size_t row = 0; row < sheet->body.count; row++) {
        struct field field = number_in(&sheet->body.rows[row], column, 0, &(const char *){});
        struct sizes *sizes = field.ambiguous ? &doubtful : &sure;
        marks_add(&marks, &field);
        if (fabs(field.value) > 0)
            *sizes = (struct sizes){fmin(sizes->least, fabs(field.value)),
                                    fmax(sizes->most, fabs(field.value))};
    }
    if (marks_decimal(marks) == mark)
        return 1;
    char shown = marks_decimal(marks) ? marks_decimal(marks) : marks_decimal(sheet->marks);
    int by_marks = !shown ? 0 : shown == mark ? 1 : -1;
    int by_size = sizes_meet(doubtful, sure, 1) - sizes_meet(doubtful, sure, 1000);
    if (by_marks || by_size)
        return (by_marks + by_size > 0) - (by_marks + by_size < 0);
    /* Spreadsheets that group thousands with a point part their fields with semicolons. */
    return mark == '.' && sheet->body.separator != ';';
}

bool sheet_numbers(const struct sheet *sheet, unsigned column, double *values, char unit[UNIT_SIZE],
                   struct error *error)
{
    const struct heading *heading = &sheet->headings[column];
    const char *usual = usual_unit(sheet, column), *own;
    text_clean(unit, UNIT_SIZE, *usual ? usual : heading->unit);
    const int readings[] = {read_mark(sheet, column, '.'), read_mark(sheet, column, ',')};
    bool sure = true;
    for (size_t index = 0; index < sheet->body.count; index++) {
        const struct cell_row *row = &sheet->body.rows[index];
        struct field field = number_in(row, column, 0, &own);
        values[index] = same_unit(own_unit(own, heading), usual) ? field.value : NAN;
        if (!field.ambiguous || isnan(values[index]))
            continue;
        double grouped = number_in(row, column, field.mark == ',' ? '.' : ',', &own).value;
        int reading = readings[field.mark == ','];
        if (reading < 0)
            values[index] = grouped;
        else if (reading == 0 && sure)
            sure = sheet_error(sheet, row, error,
                               "'%s' in the column '%s' could be %g or, with a thousands "
                               "separator, %g: save the table without such separators, and with "
                               "other than three decimals",
                               SHOWN(cell_text(row, column)), SHOWN(heading->name), field.value,
                               grouped);
    }
    return sure;
}
