/* A calibration table while it is being read: its columns, and the curve that each set makes. */
#pragma once

#include "daemon/settings/settings.h"
#include "rt/table/sheet.h"

#define EXAMPLE_HEADER "frequency (Hz),mic 1 gain (dB),mic 1 phase (deg)"

enum table_quantity {
    QUANTITY_NONE,
    QUANTITY_FREQUENCY,
    QUANTITY_MICROPHONE, /* whose the row is, in long form */
    QUANTITY_GAIN,
    QUANTITY_PHASE,
    QUANTITY_REAL,
    QUANTITY_IMAGINARY,
    TABLE_QUANTITIES
};

enum table_unit {
    UNIT_UNSTATED,
    UNIT_HERTZ,
    UNIT_KILOHERTZ,
    UNIT_RADIANS_A_SECOND,
    UNIT_RATIO,
    UNIT_DECIBELS,
    UNIT_DEGREES,
    UNIT_RADIANS,
    TABLE_UNITS
};

/* What a name says of whose a curve is. */
struct curve_label {
    char text[NAME_SIZE];  /* the name's other words, in lower case and parted by spaces */
    char match[NAME_SIZE]; /* what a gain and its phase share: their numbers, or else their words */
    double number;         /* or NaN */
    bool of_channel;       /* that number counts the DAQ's channels */
};

struct table_column {
    const char *name;
    enum table_quantity quantity;
    enum table_unit unit;
    bool doubtful;  /* such as "angle" or "gain error": used only if no other is of its quantity */
    bool lag;       /* a phase whose sign is the other way round */
    bool unwrapped; /* by its name */
    bool used;
    struct curve_label label;
    double *values; /* one for each row */
};

struct table_curve {
    struct curve_label label;
    const char *name;                               /* in long form, as its rows have it */
    struct table_column *columns[TABLE_QUANTITIES]; /* NULL for those that it lacks */
};

/* Start from {}. */
struct calibration_table {
    struct sheet sheet;
    struct table_column *columns; /* one for each of the sheet's */
    unsigned count;
    struct table_curve curves[MAX_CHANNELS];
    const char **owners; /* in long form, the curve's name for each row */
};

/* Once the sheet is read: finds the columns, their units and the curves. */
bool curves_find(struct calibration_table *table, struct error *error);
void curves_release(struct calibration_table *table);

/* Whether the row gives the curve a frequency; and whether it gives all its numbers there. */
bool curve_spans_row(const struct calibration_table *table, const struct table_curve *curve,
                     size_t row);
bool curve_has_row(const struct calibration_table *table, const struct table_curve *curve,
                   size_t row);

/* Splits a name into its quantity, its unit and its label. */
void column_classify(struct table_column *column, const char *name, const char *unit);
struct curve_label curve_label_of(const char *name);

/* Chooses each microphone's curve, and says by what in `how`. */
bool curves_assign(const struct calibration_table *table, const struct settings *settings,
                   const struct channel_map *map, const char *const *names,
                   const struct table_curve *chosen[MAX_MICROPHONES], const char **how,
                   struct error *error);

/*
 * Puts up to `room` of the curve's points into `points`, and returns how many, or 0 on failure.
 * `deviation` grows to the largest relative error of the interpolation at a point that is left out.
 */
unsigned curve_points(const struct calibration_table *table, const struct table_curve *curve,
                      struct calibration_point *points, unsigned room, double *deviation,
                      struct error *error);
