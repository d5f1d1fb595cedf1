/* What the amplitude will do if the rig is left as it is: a Monte Carlo run from a posterior. */
#pragma once

#include "filter/posterior.h"

enum {
    FORECAST_POINTS = 21,
    FORECAST_MAX_SECONDS = 60
};

struct amplitude_forecast {
    double ahead[FORECAST_POINTS]; /* s, evenly spaced from 0 */
    double low[FORECAST_POINTS], median[FORECAST_POINTS],
        high[FORECAST_POINTS]; /* 5, 50, 95 %, Pa */
    double unstable;           /* the probability that the growth rate is positive */
};

/* For 0 < seconds <= FORECAST_MAX_SECONDS. Can take tenths of a second: not real-time safe. */
void amplitude_forecast_run(const struct posterior *posterior, unsigned order, double seconds,
                            unsigned seed, struct amplitude_forecast *forecast);
