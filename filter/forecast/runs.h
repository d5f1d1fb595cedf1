/*
 * Monte Carlo runs of one mode's envelope equations, with their forcing. A seed always gives the
 * same result. They take milliseconds, so nothing here is real-time safe.
 */
#pragma once

#include "filter/forecast/start.h"

enum {
    FORECAST_POINTS = 21,
    FORECAST_USUAL_SECONDS = 2,
    FORECAST_MAX_SECONDS = 60
};

/* The amplitude's 5th, 50th and 95th percentiles in Pa, at even steps from now on. */
struct amplitude_band {
    double low[FORECAST_POINTS], median[FORECAST_POINTS], high[FORECAST_POINTS];
    double growth_rate, growth_rate_sd; /* 1/s, with the change */
    double unstable;                    /* the probability that this is positive */
};

/* Over all that is not known, for 0 < seconds <= FORECAST_MAX_SECONDS. */
void runs_ahead(const struct forecast_start *start, double seconds, unsigned seed,
                struct amplitude_band *band);

/*
 * States of the best estimate, once its start is forgotten. Returns how many: none if it grows and
 * nothing saturates it.
 */
unsigned runs_long(const struct forecast_start *start, unsigned seed,
                   float states[LONG_RUN_STATES][QUANTITIES]);
