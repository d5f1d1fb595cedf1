/* Samples of a mode's state: those that the twin saw last, and those of a long run of its model. */
#pragma once

#include "filter/forecast/sample.h"

enum {
    RECENT_STATES = 20 * SAMPLES_PER_SECOND,
    LONG_RUN_STATES = 2048,
    PERCENTILES = 5, /* the 5th, 25th, 50th, 75th and 95th */
};

static constexpr double ESTIMATE_LAG = 1; /* s by which the twin's growth rate follows the rig's */

/* Of one mode, in a ring. */
struct recent_states {
    unsigned mode, count, next;
    double time; /* s, of the newest */
    float states[RECENT_STATES][QUANTITIES];
};

/* Start from {}. */
struct recent_past {
    struct recent_states modes[MAX_MODES];
};

void recent_past_add(struct recent_past *past, const struct rig_sample *sample);

/* NULL if that mode has not been tracked. */
const struct recent_states *recent_past_find(const struct recent_past *past, unsigned mode);

/* That which came `age` samples before the newest. */
const float *recent_state(const struct recent_states *recent, unsigned age);

/* NaN without samples. */
struct state_distribution {
    double percentiles[QUANTITIES][PERCENTILES];
};

/* Of at most LONG_RUN_STATES states. */
struct state_distribution state_distribution_of(const float states[][QUANTITIES], unsigned count);

/* Sorts the values, and interpolates the one that has that fraction of them below it. */
void values_sort(double *values, unsigned count);
double sorted_quantile(const double *values, unsigned count, double fraction);
