#include "daemon/history/schema.h"

#include <math.h>
#include <string.h>

const int64_t level_spans[LEVELS] = {1, 60, 3600};
const char *const level_suffixes[LEVELS] = {"", "_minutes", "_hours"};

#define AT(row, member) offsetof(struct row, member), sizeof(((struct row *)0)->member)
#define RIG(member) #member, AT(rig_row, member)
#define MODE(member) #member, AT(mode_row, member)
#define CONDITION(member) #member, AT(condition_row, member)

_Static_assert(ALARMS == 4, "a new alarm needs a column, and so a new version of the history");

static const struct history_column rig_columns[] = {
    {RIG(seconds), COLUMN_INTEGER, .rule = MERGE_SUM},
    {RIG(rig_stability), COLUMN_INTEGER, .rule = MERGE_MAX},
    {RIG(stable), COLUMN_INTEGER, .rule = MERGE_SUM},
    {RIG(near_limit), COLUMN_INTEGER, .rule = MERGE_SUM},
    {RIG(not_known), COLUMN_INTEGER, .rule = MERGE_SUM},
    {RIG(unstable), COLUMN_INTEGER, .rule = MERGE_SUM},
    {"alarm_growth_rate", AT(rig_row, alarms[ALARM_GROWTH]), COLUMN_INTEGER, .rule = MERGE_SUM},
    {"alarm_amplitude", AT(rig_row, alarms[ALARM_AMPLITUDE]), COLUMN_INTEGER, .rule = MERGE_SUM},
    {"alarm_trend", AT(rig_row, alarms[ALARM_TREND]), COLUMN_INTEGER, .rule = MERGE_SUM},
    {"alarm_fault", AT(rig_row, alarms[ALARM_FAULT]), COLUMN_INTEGER, .rule = MERGE_SUM},
    {RIG(state), COLUMN_TEXT, .rule = MERGE_STATE},
    {RIG(level), COLUMN_REAL, .rule = MERGE_MEAN},
    {RIG(level_max), COLUMN_REAL, .rule = MERGE_MAX},
    {RIG(clipping), COLUMN_INTEGER, .rule = MERGE_MAX},
    {RIG(faulty_sensors), COLUMN_INTEGER, .rule = MERGE_MAX},
    {RIG(lost_frames), COLUMN_INTEGER, .rule = MERGE_SUM},
    {RIG(innovation), COLUMN_REAL, .rule = MERGE_MEAN},
    {0},
};

static const struct history_column mode_columns[] = {
    {MODE(mode), COLUMN_INTEGER, .rule = MERGE_KEEP},
    {MODE(frequency), COLUMN_REAL, .rule = MERGE_MEAN},
    {MODE(order), COLUMN_INTEGER, .rule = MERGE_LAST},
    {MODE(amplitude), COLUMN_REAL, .rule = MERGE_MEAN},
    {MODE(growth_rate), COLUMN_REAL, MERGE_MEAN, offsetof(struct mode_row, tracked)},
    {MODE(growth_rate_sd), COLUMN_REAL, MERGE_MEAN, offsetof(struct mode_row, tracked)},
    {MODE(stability), COLUMN_INTEGER, .rule = MERGE_MAX},
    {MODE(extrapolated), COLUMN_INTEGER, .rule = MERGE_MAX},
    {MODE(frequency_min), COLUMN_REAL, .rule = MERGE_MIN},
    {MODE(frequency_max), COLUMN_REAL, .rule = MERGE_MAX},
    {MODE(amplitude_min), COLUMN_REAL, .rule = MERGE_MIN},
    {MODE(amplitude_max), COLUMN_REAL, .rule = MERGE_MAX},
    {MODE(growth_rate_min), COLUMN_REAL, .rule = MERGE_MIN},
    {MODE(growth_rate_max), COLUMN_REAL, .rule = MERGE_MAX},
    {MODE(results), COLUMN_INTEGER, .rule = MERGE_SUM},
    {MODE(tracked), COLUMN_INTEGER, .rule = MERGE_SUM},
    {0},
};

static const struct history_column condition_columns[] = {
    {CONDITION(name), COLUMN_TEXT, .rule = MERGE_KEEP},
    {CONDITION(value), COLUMN_REAL, .rule = MERGE_MEAN},
    {CONDITION(value_min), COLUMN_REAL, .rule = MERGE_MIN},
    {CONDITION(value_max), COLUMN_REAL, .rule = MERGE_MAX},
    {CONDITION(results), COLUMN_INTEGER, .rule = MERGE_SUM},
    {0},
};

const struct history_table history_tables[TABLES] = {
    [TABLE_RIG] = {"rig", "time, run", sizeof(struct rig_row), rig_columns},
    [TABLE_MODES] = {"modes", "time, run, mode", sizeof(struct mode_row), mode_columns},
    [TABLE_CONDITIONS] = {"conditions", "time, run, name", sizeof(struct condition_row),
                          condition_columns},
};

static double *number_at(void *row, size_t offset)
{
    return (double *)((char *)row + offset);
}

static double merged_mean(const struct history_column *column, const void *row, const void *later)
{
    const struct history_column count = {.offset = column->weight};
    double ours = column_number(column, row), theirs = column_number(column, later);
    double our_count = column_number(&count, row), their_count = column_number(&count, later);
    if (isnan(ours) || isnan(theirs))
        return isnan(ours) ? theirs : ours;
    return ours + (theirs - ours) * their_count / (our_count + their_count);
}

static void merge_column(const struct history_column *column, void *into, const void *later)
{
    if (column->type == COLUMN_TEXT) {
        const char *text = (const char *)later + column->offset;
        if (column->rule == MERGE_STATE && strcmp(text, twin_state_name(TWIN_TRACKING)) != 0)
            memcpy((char *)into + column->offset, text, column->size);
        return;
    }
    double *ours = number_at(into, column->offset), theirs = column_number(column, later);
    if (column->rule == MERGE_LAST)
        *ours = theirs;
    else if (column->rule == MERGE_SUM)
        *ours += theirs;
    else if (column->rule == MERGE_MIN)
        *ours = fmin(*ours, theirs);
    else if (column->rule == MERGE_MAX)
        *ours = fmax(*ours, theirs);
}

void row_merge(enum history_table_index table, void *into, const void *later)
{
    if (*(const double *)into == 0) {
        memcpy(into, later, history_tables[table].row_size);
        return;
    }
    if (*(const double *)later == 0)
        return;
    /* The means go first, while their counts are still apart. */
    const struct history_column *columns = history_tables[table].columns;
    for (const struct history_column *column = columns; column->name; column++)
        if (column->rule == MERGE_MEAN)
            *number_at(into, column->offset) = merged_mean(column, into, later);
    for (const struct history_column *column = columns; column->name; column++)
        merge_column(column, into, later);
}

/* Its index, or the count of modes if it is new. */
static unsigned find_mode(const struct period *period, double mode)
{
    unsigned index = 0;
    while (index < period->mode_count && period->modes[index].mode != mode)
        index++;
    return index;
}

bool period_merge(struct period *into, const struct period *later)
{
    unsigned needed = into->mode_count;
    for (unsigned i = 0; i < later->mode_count; i++)
        needed += find_mode(into, later->modes[i].mode) == into->mode_count;
    if (needed > PERIOD_MODES)
        return false;

    row_merge(TABLE_RIG, &into->rig, &later->rig);
    for (unsigned i = 0; i < later->mode_count; i++) {
        unsigned index = find_mode(into, later->modes[i].mode);
        if (index == into->mode_count)
            into->modes[into->mode_count++].results = 0;
        row_merge(TABLE_MODES, &into->modes[index], &later->modes[i]);
    }
    for (; into->condition_count < later->condition_count; into->condition_count++)
        into->conditions[into->condition_count].results = 0;
    for (unsigned i = 0; i < later->condition_count; i++)
        row_merge(TABLE_CONDITIONS, &into->conditions[i], &later->conditions[i]);
    return true;
}

size_t period_size(const struct period *period)
{
    return offsetof(struct period, modes) + period->mode_count * sizeof *period->modes;
}
