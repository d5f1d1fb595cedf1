/*
 * The history's rows and tables, as docs/history.md describes them. The writer and the readers
 * share them, and one rule for merging rows, so that no extreme is lost at any resolution.
 */
#pragma once

#include "filter/judge/alarm.h"
#include "ipc/conditions.h"

enum {
    HISTORY_VERSION = 1,
    HISTORY_APPLICATION_ID = 0x617a7477, /* "aztw", in the file's header */
    PERIOD_MODES = 4 * MAX_MODES,        /* since modes come and go within an hour */
    STATE_NAME_SIZE = 16,
};

enum history_level {
    LEVEL_SECONDS,
    LEVEL_MINUTES,
    LEVEL_HOURS,
    LEVELS,
};
extern const int64_t level_spans[LEVELS];        /* s */
extern const char *const level_suffixes[LEVELS]; /* of the tables' names */

/* Each row begins with its count, which is 0 if it is empty. NaN is stored as NULL. */
struct rig_row {
    double seconds;
    double stable, near_limit, not_known, unstable; /* seconds, by the worst verdict in each */
    double rig_stability;
    double alarms[ALARMS]; /* seconds in which each stood */
    double level, level_max;
    double clipping, faulty_sensors, lost_frames, innovation;
    char state[STATE_NAME_SIZE];
};

struct mode_row {
    double results, tracked; /* counts of estimates: all, and those with a growth rate */
    double mode, order;
    double frequency, frequency_min, frequency_max;
    double amplitude, amplitude_min, amplitude_max;
    double growth_rate, growth_rate_min, growth_rate_max, growth_rate_sd;
    double stability, extrapolated;
};

struct condition_row {
    double results;
    double value, value_min, value_max;
    char name[CONDITION_NAME_SIZE];
};

/* All that one run stored for one second, minute or hour. */
struct period {
    int64_t time; /* of its start, in Unix seconds */
    int64_t run;
    struct rig_row rig;
    unsigned condition_count, mode_count;
    struct condition_row conditions[MAX_CONDITIONS];
    struct mode_row modes[PERIOD_MODES]; /* last, so that a queue can leave out the unused ones */
};

enum column_type {
    COLUMN_REAL,
    COLUMN_INTEGER, /* a double in the row */
    COLUMN_TEXT,
};

enum merge_rule {
    MERGE_KEEP,
    MERGE_LAST,
    MERGE_SUM,
    MERGE_MIN,
    MERGE_MAX,
    MERGE_MEAN,
    MERGE_STATE, /* the last that was not "tracking" */
};

struct history_column {
    const char *name;
    size_t offset, size;
    enum column_type type;
    enum merge_rule rule;
    size_t weight; /* the offset of the count that weighs a mean; by default the row's own */
};

/* Its columns follow `time` and `run`. */
struct history_table {
    const char *name, *key;
    size_t row_size;
    const struct history_column *columns; /* ends with one that has no name */
};

enum history_table_index {
    TABLE_RIG,
    TABLE_MODES,
    TABLE_CONDITIONS,
    TABLES,
};
extern const struct history_table history_tables[TABLES];

/* The rest is real-time safe. */
static inline double column_number(const struct history_column *column, const void *row)
{
    return *(const double *)((const char *)row + column->offset);
}

void row_merge(enum history_table_index table, void *into, const void *later);

/* False, with nothing changed, if there is no room for its modes. Conditions go by position. */
bool period_merge(struct period *into, const struct period *later);

/* The bytes of it that are in use. */
size_t period_size(const struct period *period);

/* The multiple of `span` at or before `time`. */
static inline int64_t time_floor(int64_t time, int64_t span)
{
    return time - (time % span + span) % span;
}
