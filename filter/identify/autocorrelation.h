/* The decay of an autocorrelation at long lags, which neither the floor nor the forcing reaches. */
#pragma once

#include "filter/identify/envelope.h"

/*
 * The rate, in 1/s, at which that of the first component decays. `expected` is a guess at it, which
 * places the lags, and no lag is under `shortest` s. NaN if the series is too short for them.
 */
struct uncertain autocorrelation_decay(const struct envelope_series *series, double expected,
                                       double shortest, struct correlation_trace *trace);
