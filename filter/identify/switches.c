#include "filter/identify/switches.h"

#include <stdlib.h>

static const double NEAR_END = 0.25; /* of a condition's range: it is at one of its two values */
static const double MOSTLY = 0.9;    /* of the time, which a switch spends at them */
static const double POWER_RATIO = 4; /* between the two states, just before they end */

enum {
    FEWEST_CHANGES = 3 /* with fewer, a steady mode is too often louder in one state by chance */
};

/* Sets the times of the changes, of which there are none unless the condition has two values. */
static void list_changes(const struct record_conditions *table, struct mode_switch *control)
{
    double low = INFINITY, high = -INFINITY, settled = 0;
    for (size_t row = 0; row < table->rows; row++) {
        low = fmin(low, record_condition(table, row, control->condition));
        high = fmax(high, record_condition(table, row, control->condition));
    }
    int state = 0;
    control->count = 0;
    for (size_t row = 0; row < table->rows; row++) {
        double place = (record_condition(table, row, control->condition) - low) / (high - low);
        int now = place < NEAR_END ? -1 : place > 1 - NEAR_END;
        if (now * state < 0)
            control->times[control->count++] = record_condition_time(table, row);
        state = now ? now : state;
        settled += now != 0;
    }
    if (settled < MOSTLY * (double)table->rows)
        control->count = 0;
}

/* The mean power before the changes of even number, over that before the others. */
static double power_ratio(const struct amplitude_scale *scale, const struct mode_switch *control)
{
    double power[2] = {}, count[2] = {};
    size_t change = 0;
    for (const struct amplitude_sample *at = scale->samples;
         at + 1 < scale->samples + scale->count && change < control->count; at++)
        for (; change < control->count && at[1].time >= control->times[change]; change++)
            if (!isnan(at->amplitude)) {
                power[change % 2] += square(at->amplitude);
                count[change % 2]++;
            }
    return power[0] / count[0] / (power[1] / count[1]);
}

bool switch_find(const struct whole_record *record, const struct amplitude_scale *scale,
                 struct mode_switch *found)
{
    const struct record_conditions *table = &record->conditions;
    *found = (struct mode_switch){};
    if (table->rows > 0 && !(found->times = calloc(table->rows, sizeof *found->times)))
        return false;
    for (; table->rows > 0 && found->condition < table->count; found->condition++) {
        list_changes(table, found);
        double ratio = found->count < FEWEST_CHANGES ? 1 : power_ratio(scale, found);
        found->first_lets_grow = ratio < 1;
        if (ratio > POWER_RATIO || ratio < 1 / POWER_RATIO)
            return true;
    }
    found->count = 0;
    return true;
}
