/* One curve of a calibration table, as the twin's points: sorted, unwrapped, and few enough. */
#include "daemon/settings/calibration/curves.h"
#include "rt/base/text.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

/* A gain beyond this factor, either way, is a mistake or a dead microphone. */
static const double MAX_GAIN = 1e4;

/* rad: a wrapped phase may pass a whole turn by its rounding. */
static const double PHASE_ROUNDING = 0.01;

struct table_point {
    struct calibration_point point;
    const struct cell_row *row;
    bool kept;
};

static double value_of(const struct table_curve *curve, enum table_quantity quantity, size_t row)
{
    static const double factors[TABLE_UNITS] = {[UNIT_UNSTATED] = 1,
                                                [UNIT_HERTZ] = 1,
                                                [UNIT_KILOHERTZ] = 1000,
                                                [UNIT_RADIANS_A_SECOND] = 1 / (2 * M_PI),
                                                [UNIT_DECIBELS] = M_LN10 / 20,
                                                [UNIT_DEGREES] = M_PI / 180,
                                                [UNIT_RADIANS] = 1};
    const struct table_column *column = curve->columns[quantity];
    if (!column)
        return 0;
    double value = column->values[row];
    value = column->unit == UNIT_RATIO ? log(value) : factors[column->unit] * value;
    return quantity == QUANTITY_PHASE && column->lag ? -value : value;
}

static bool take_point(const struct calibration_table *table, const struct table_curve *curve,
                       size_t row, struct table_point *point, struct error *error)
{
    double frequency = value_of(curve, QUANTITY_FREQUENCY, row);
    double gain = value_of(curve, QUANTITY_GAIN, row), phase = value_of(curve, QUANTITY_PHASE, row);
    if (curve->columns[QUANTITY_REAL]) {
        double real = value_of(curve, QUANTITY_REAL, row);
        double imaginary = value_of(curve, QUANTITY_IMAGINARY, row);
        gain = log(hypot(real, imaginary));
        phase = atan2(imaginary, real);
    }
    point->row = &table->sheet.body.rows[row];
    if (!(fabs(gain) <= log(MAX_GAIN)))
        return sheet_error(&table->sheet, point->row, error,
                           "the gain of '%s' is not a ratio from %g to %g: mend it, or leave its "
                           "cells empty",
                           SHOWN(curve->label.text), 1 / MAX_GAIN, MAX_GAIN);
    if (!(frequency >= FLT_MIN && frequency + fabs(phase) < FLT_MAX))
        return sheet_error(&table->sheet, point->row, error, "the numbers are out of range");
    point->point = (struct calibration_point){(float)frequency, (float)gain, (float)phase};
    return true;
}

static int by_frequency(const void *first, const void *second)
{
    const struct table_point *a = first, *b = second;
    float x = a->point.frequency, y = b->point.frequency;
    return x != y ? (x > y) - (x < y) : (a->row > b->row) - (a->row < b->row);
}

/* A phase that spans more than a turn is unwrapped already, however far its steps go. */
static void unwrap(struct table_point *points, size_t count)
{
    double least = INFINITY, most = -INFINITY;
    for (size_t i = 0; i < count; i++) {
        least = fmin(least, points[i].point.phase);
        most = fmax(most, points[i].point.phase);
    }
    for (size_t i = 1; i < count && most - least <= 2 * M_PI + PHASE_ROUNDING; i++) {
        double turns = round((points[i].point.phase - points[i - 1].point.phase) / (2 * M_PI));
        points[i].point.phase -= (float)(2 * M_PI * turns);
    }
}

/* The point that the line between its kept neighbours misses most. */
static struct table_point *worst_point(struct table_point *points, size_t count, double *miss)
{
    struct table_point *worst = points;
    double most = 0;
    for (struct table_point *low = points, *high; low + 1 < points + count; low = high) {
        for (high = low + 1; !high->kept;)
            high++;
        const struct calibration_point a = low->point, b = high->point;
        for (struct table_point *next = low + 1; next < high; next++) {
            double share =
                ((double)next->point.frequency - a.frequency) / (b.frequency - a.frequency);
            double gain = (1 - share) * a.log_gain + share * b.log_gain - next->point.log_gain;
            double phase = (1 - share) * a.phase + share * b.phase - next->point.phase;
            if (gain * gain + phase * phase > most) {
                most = gain * gain + phase * phase;
                worst = next;
            }
        }
    }
    *miss = sqrt(most);
    return worst;
}

/* Keeps the ends, and then the worst point each time, as Douglas and Peucker do. */
static double thin(struct table_point *points, size_t count, unsigned room)
{
    for (size_t i = 0; i < count; i++)
        points[i].kept = count <= room || i == 0 || i + 1 == count;
    double miss;
    struct table_point *worst = worst_point(points, count, &miss);
    for (unsigned kept = 2; kept < room && miss > 0; kept++) {
        worst->kept = true;
        worst = worst_point(points, count, &miss);
    }
    return miss;
}

static bool gather(const struct calibration_table *table, const struct table_curve *curve,
                   struct table_point *points, size_t *count, struct error *error)
{
    const char *label = SHOWN(curve->label.text);
    for (size_t row = 0; row < table->sheet.body.count; row++)
        if (curve_has_row(table, curve, row) &&
            !take_point(table, curve, row, &points[(*count)++], error))
            return false;
    qsort(points, *count, sizeof *points, by_frequency);
    for (size_t i = 1; i < *count; i++)
        if (points[i].point.frequency == points[i - 1].point.frequency)
            return sheet_error(&table->sheet, points[i].row, error,
                               "%g Hz has a row already, on line %u: keep one, or name each row's "
                               "microphone in a column called microphone",
                               points[i].point.frequency, points[i - 1].row->line);
    return *count > 0 || sheet_error(&table->sheet, NULL, error,
                                     "'%s' has no numbers at any frequency above 0", label);
}

unsigned curve_points(const struct calibration_table *table, const struct table_curve *curve,
                      struct calibration_point *points, unsigned room, double *deviation,
                      struct error *error)
{
    struct table_point *all = calloc(table->sheet.body.count + 1, sizeof *all);
    size_t count = 0;
    unsigned kept = 0;
    if (!all) {
        error_set(error, "out of memory");
    } else if (gather(table, curve, all, &count, error)) {
        const struct table_column *phase = curve->columns[QUANTITY_PHASE];
        if (!phase || !phase->unwrapped)
            unwrap(all, count);
        *deviation = fmax(*deviation, thin(all, count, room));
        for (size_t i = 0; i < count; i++)
            if (all[i].kept)
                points[kept++] = all[i].point;
    }
    free(all);
    return kept;
}
