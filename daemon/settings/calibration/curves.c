/* Groups a calibration table's columns into curves, and settles the units that it leaves out. */
#include "daemon/settings/calibration/curves.h"

#include "rt/base/text.h"
#include "rt/table/name_words.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Gains without a unit are ratios if their geometric mean is within this factor of 1. */
static const double NEAR_ONE = 2;

static bool check_name(const struct calibration_table *table, const struct table_column *column,
                       const char *unit, struct error *error)
{
    const struct sheet *sheet = &table->sheet;
    char name[NAME_SIZE + UNIT_SIZE + 1] = "";
    text_append(name, sizeof name, "%s %s", column->name, unit);
    if (name_has_word(name, " correction corrections corr inverse compensation korrektur "
                            "attenuation loss "))
        return sheet_error(sheet, NULL, error,
                           "'%s' could be the microphone's response, or the inverse that corrects "
                           "it: give the reading over the true pressure, and call it gain or phase",
                           SHOWN(column->name));
    bool absolute =
        name_has_word(name, " v mv pc ") && name_has_word(name, " pa kpa bar mbar psi ");
    return column->quantity == QUANTITY_FREQUENCY || !(absolute || strchr(name, '%')) ||
           sheet_error(sheet, NULL, error,
                       "'%s' is a sensitivity or a percentage: give the sensitivity in "
                       "input.scale, and here the gain relative to it, as a ratio or in dB",
                       SHOWN(column->name));
}

static bool read_column(struct calibration_table *table, unsigned index, struct error *error)
{
    const struct sheet *sheet = &table->sheet;
    struct table_column *column = &table->columns[index];
    double *values = calloc(sheet->body.count + 1, sizeof *values);
    if (!values)
        return error_set(error, "out of memory");
    char unit[UNIT_SIZE];
    bool sure = sheet_numbers(sheet, index, values, unit, error);
    column_classify(column, sheet->headings[index].name, unit);
    column->values = values;
    return column->quantity == QUANTITY_NONE || column->quantity == QUANTITY_MICROPHONE ||
           (sure && check_name(table, column, unit, error));
}

/* The first column of that quantity, from `first` on, whose name leaves no doubt; or NULL. */
static struct table_column *find_column(const struct calibration_table *table,
                                        enum table_quantity quantity, unsigned first)
{
    for (unsigned i = first; i < table->sheet.columns; i++)
        if (table->columns[i].quantity == quantity && !table->columns[i].doubtful)
            return &table->columns[i];
    return NULL;
}

static struct table_curve *add_curve(struct calibration_table *table, struct error *error)
{
    if (table->count < MAX_CHANNELS)
        return &table->curves[table->count++];
    sheet_error(&table->sheet, NULL, error, "it has more than the limit of %d microphones",
                MAX_CHANNELS);
    return NULL;
}

/*
 * A column joins the first curve of its label that lacks its quantity, so that names may repeat.
 * One that gives the same in another unit is passed over.
 */
static bool add_to_curve(struct calibration_table *table, struct table_column *column,
                         struct table_column *frequency, struct error *error)
{
    struct table_curve *curve = table->curves;
    for (; curve < table->curves + table->count; curve++) {
        const struct table_column *taken = curve->columns[column->quantity];
        if (strcmp(curve->label.match, column->label.match) != 0)
            continue;
        if (taken && taken->unit != column->unit)
            return true;
        if (!taken)
            break;
    }
    if (curve == table->curves + table->count) {
        if (!(curve = add_curve(table, error)))
            return false;
        *curve = (struct table_curve){column->label, .columns[QUANTITY_FREQUENCY] = frequency};
    }
    curve->columns[column->quantity] = column;
    return curve->columns[QUANTITY_FREQUENCY] == frequency ||
           !memcmp(curve->columns[QUANTITY_FREQUENCY]->values, frequency->values,
                   table->sheet.body.count * sizeof(double)) ||
           sheet_error(&table->sheet, NULL, error,
                       "'%s' has frequencies of its own: give a microphone's gain and phase at "
                       "the same ones",
                       SHOWN(column->name));
}

/* Each takes the nearest column of frequencies to its left, or else the first. */
static bool group_columns(struct calibration_table *table, struct error *error)
{
    struct table_column *frequency = find_column(table, QUANTITY_FREQUENCY, 0);
    bool polar = find_column(table, QUANTITY_GAIN, 0) && find_column(table, QUANTITY_PHASE, 0);
    bool cartesian = !polar && (find_column(table, QUANTITY_REAL, 0) ||
                                find_column(table, QUANTITY_IMAGINARY, 0));
    for (unsigned i = 0; frequency && i < table->sheet.columns; i++) {
        struct table_column *column = &table->columns[i];
        enum table_quantity quantity = column->quantity;
        if (quantity == QUANTITY_FREQUENCY && !column->doubtful)
            frequency = column;
        if (quantity < QUANTITY_GAIN || (quantity >= QUANTITY_REAL) != cartesian ||
            (column->doubtful && find_column(table, quantity, 0)))
            continue;
        if (!add_to_curve(table, column, frequency, error))
            return false;
    }
    return table->count > 0 ||
           sheet_error(
               &table->sheet, NULL, error, "no column is named as %s: write a header such as %s",
               frequency ? "a gain, a phase, or a real and an imaginary part" : "the frequency",
               EXAMPLE_HEADER);
}

/* All curves have the same quantities, or a column's name was not understood. */
static bool check_complete(struct calibration_table *table, struct error *error)
{
    static const char *const words[TABLE_QUANTITIES] = {[QUANTITY_GAIN] = "gain",
                                                        [QUANTITY_PHASE] = "phase",
                                                        [QUANTITY_REAL] = "real part",
                                                        [QUANTITY_IMAGINARY] = "imaginary part"};
    bool any[TABLE_QUANTITIES] = {};
    for (unsigned i = 0; i < table->count; i++)
        for (int quantity = 0; quantity < TABLE_QUANTITIES; quantity++)
            if (table->curves[i].columns[quantity])
                any[quantity] = table->curves[i].columns[quantity]->used = true;
    any[QUANTITY_REAL] = any[QUANTITY_IMAGINARY] = any[QUANTITY_REAL] || any[QUANTITY_IMAGINARY];
    for (unsigned i = 0; i < table->count; i++)
        for (int quantity = QUANTITY_GAIN; quantity < TABLE_QUANTITIES; quantity++)
            if (any[quantity] && !table->curves[i].columns[quantity])
                return sheet_error(
                    &table->sheet, NULL, error, "'%s' has no %s: name the columns alike, as in %s",
                    SHOWN(table->curves[i].label.text), words[quantity], EXAMPLE_HEADER);
    return true;
}

static bool is_whole(const struct calibration_table *table, const struct table_column *column)
{
    for (size_t row = 0; column && row < table->sheet.body.count; row++)
        if (islessgreater(column->values[row], floor(column->values[row])))
            return false;
    return column;
}

/* In long form the one curve becomes one for each name. An empty cell repeats the one above. */
static bool split_by_rows(struct calibration_table *table, struct table_column *owner,
                          struct error *error)
{
    const struct cells *body = &table->sheet.body;
    const struct table_curve all = table->curves[0];
    const struct table_column *phase = all.columns[QUANTITY_PHASE];
    if (table->count > 1)
        return sheet_error(&table->sheet, NULL, error,
                           "'%s' names each row's microphone, but there are columns for %u: keep "
                           "one of the two forms",
                           SHOWN(owner->name), table->count);
    if (is_whole(table, phase) && phase->doubtful)
        return sheet_error(&table->sheet, NULL, error,
                           "'%s' could be the microphone's phase or its position: call it one",
                           SHOWN(phase->name));
    if (!(table->owners = calloc(body->count + 1, sizeof *table->owners)))
        return error_set(error, "out of memory");
    owner->used = true;
    table->count = 0;
    const char *name = "";
    for (size_t row = 0; row < body->count; row++) {
        const char *cell = cell_text(&body->rows[row], owner - table->columns);
        if (isnan(all.columns[QUANTITY_FREQUENCY]->values[row]))
            continue;
        name = *cell ? cell : name;
        struct table_curve *curve = table->curves;
        while (curve < table->curves + table->count && strcasecmp(curve->name, name) != 0)
            curve++;
        if (curve == table->curves + table->count) {
            if (!(curve = add_curve(table, error)))
                return false;
            *curve = all;
            curve->name = name;
            curve->label = curve_label_of(name);
            if (*cell && !isnan(owner->values[row]))
                curve->label.number = owner->values[row];
            curve->label.of_channel |= owner->label.of_channel;
        }
        table->owners[row] = curve->name;
    }
    return true;
}

bool curve_spans_row(const struct calibration_table *table, const struct table_curve *curve,
                     size_t row)
{
    /* An analyser's line at 0 Hz holds no response of a microphone. */
    return (!table->owners || table->owners[row] == curve->name) &&
           curve->columns[QUANTITY_FREQUENCY]->values[row] > 0;
}

bool curve_has_row(const struct calibration_table *table, const struct table_curve *curve,
                   size_t row)
{
    bool has = curve_spans_row(table, curve, row);
    for (int quantity = QUANTITY_GAIN; has && quantity < TABLE_QUANTITIES; quantity++)
        has = !curve->columns[quantity] || !isnan(curve->columns[quantity]->values[row]);
    return has;
}

/* A row with a frequency or any other number must have no words among them. */
static bool check_cells(const struct calibration_table *table, struct error *error)
{
    const struct sheet *sheet = &table->sheet;
    for (size_t row = 0; row < sheet->body.count; row++) {
        const struct table_column *wrong = NULL;
        const char *text = NULL;
        bool any = false;
        for (unsigned i = 0; i < sheet->columns; i++) {
            const struct table_column *column = &table->columns[i];
            if (!column->used || column->quantity == QUANTITY_MICROPHONE)
                continue;
            const char *cell = cell_text(&sheet->body.rows[row], i);
            enum field_kind kind = field_parse(cell, 0).kind;
            bool absent = kind == FIELD_EMPTY || kind == FIELD_MISSING || !strcmp(cell, "-");
            any |= !isnan(column->values[row]);
            if (isnan(column->values[row]) && !absent && !wrong) {
                wrong = column;
                text = cell;
            }
        }
        if (any && wrong)
            return sheet_error(sheet, &sheet->body.rows[row], error,
                               "'%s' in the column '%s' is not a number like the rest: mend it, or "
                               "leave the cell empty",
                               SHOWN(text), SHOWN(wrong->name));
    }
    return true;
}

/* What the numbers of one quantity show, in the columns that give no unit. */
struct unit_clues {
    const struct table_column *column; /* one of them, or NULL */
    double least, most, log_sum, count;
    double largest_step; /* from one point of a curve to the next, starting from 0 */
};

static struct unit_clues gather_clues(const struct calibration_table *table,
                                      enum table_quantity quantity)
{
    struct unit_clues clues = {.least = INFINITY, .most = -INFINITY};
    for (const struct table_curve *curve = table->curves; curve < table->curves + table->count;
         curve++) {
        const struct table_column *column = curve->columns[quantity];
        if (!column || column->unit)
            continue;
        clues.column = clues.column ? clues.column : column;
        double previous = 0;
        for (size_t row = 0; row < table->sheet.body.count; row++) {
            if (!curve_has_row(table, curve, row))
                continue;
            double value = column->values[row];
            clues.least = fmin(clues.least, value);
            clues.most = fmax(clues.most, value);
            clues.log_sum += log(value);
            clues.count++;
            clues.largest_step = fmax(clues.largest_step, fabs(value - previous));
            previous = value;
        }
    }
    return clues;
}

/* No ratio is negative, and no table in radians steps by more than a turn. */
static enum table_unit unit_by_clues(const struct unit_clues *clues, enum table_quantity quantity)
{
    if (quantity == QUANTITY_FREQUENCY)
        return clues->most >= MIN_FREQUENCY && !name_has_word(clues->column->name, " omega \u03c9 ")
                   ? UNIT_HERTZ
                   : UNIT_UNSTATED;
    if (quantity == QUANTITY_PHASE)
        return clues->largest_step > 2 * M_PI || clues->largest_step == 0 ? UNIT_DEGREES
                                                                          : UNIT_UNSTATED;
    return clues->least <= 0                                      ? UNIT_DECIBELS
           : fabs(clues->log_sum / clues->count) <= log(NEAR_ONE) ? UNIT_RATIO
                                                                  : UNIT_UNSTATED;
}

static bool settle_unit(struct calibration_table *table, enum table_quantity quantity,
                        struct error *error)
{
    static const char *const readings[TABLE_QUANTITIES] = {
        [QUANTITY_FREQUENCY] = "Hz, kHz or rad/s: add (Hz), (kHz) or (rad/s)",
        [QUANTITY_GAIN] = "ratios or dB: add (ratio) or (dB)",
        [QUANTITY_PHASE] = "degrees or radians: add (deg) or (rad)"};
    struct unit_clues clues = gather_clues(table, quantity);
    if (!clues.column || clues.count == 0)
        return true;
    /* A title's Hz and degrees are as often those of a reference tone and of the room. */
    enum table_unit unit = unit_by_clues(&clues, quantity), titled = UNIT_UNSTATED;
    if (quantity == QUANTITY_GAIN && strcasestr(table->sheet.titles, "in dB"))
        titled = UNIT_DECIBELS;
    if (quantity == QUANTITY_PHASE)
        titled = strcasestr(table->sheet.titles, "in deg")   ? UNIT_DEGREES
                 : strcasestr(table->sheet.titles, "in rad") ? UNIT_RADIANS
                                                             : UNIT_UNSTATED;
    for (unsigned i = 0; i < table->sheet.columns; i++)
        if (table->columns[i].quantity == quantity && !table->columns[i].unit)
            table->columns[i].unit = titled ? titled : unit;
    return titled || unit ||
           sheet_error(&table->sheet, NULL, error, "the column '%s' could hold %s to its name",
                       SHOWN(clues.column->name), readings[quantity]);
}

bool curves_find(struct calibration_table *table, struct error *error)
{
    if (!(table->columns = calloc(table->sheet.columns, sizeof *table->columns)))
        return error_set(error, "out of memory");
    for (unsigned i = 0; i < table->sheet.columns; i++)
        if (!read_column(table, i, error))
            return false;
    struct table_column *owner = find_column(table, QUANTITY_MICROPHONE, 0);
    return group_columns(table, error) && check_complete(table, error) &&
           (!owner || split_by_rows(table, owner, error)) && check_cells(table, error) &&
           settle_unit(table, QUANTITY_FREQUENCY, error) &&
           settle_unit(table, QUANTITY_GAIN, error) && settle_unit(table, QUANTITY_PHASE, error);
}

void curves_release(struct calibration_table *table)
{
    for (unsigned i = 0; table->columns && i < table->sheet.columns; i++)
        free(table->columns[i].values);
    free(table->columns);
    free(table->owners);
    sheet_release(&table->sheet);
}
