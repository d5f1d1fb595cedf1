/* A limit cycle's A^2 follows its growth rate, and says more of its level and trend than nu does.
 */
#pragma once

#include "filter/forecast/states.h"

struct cycle_trend {
    double power, power_sd; /* the mean of A^2 now, Pa^2 */
    double slope, slope_sd; /* of the growth rate, 1/s^2 */
};

/* From the last seconds of a cycle with that growth rate, in 1/s. All 0 with too few states. */
struct cycle_trend cycle_trend_of(const struct recent_states *recent, double growth_rate);
