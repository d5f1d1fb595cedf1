/*
 * The course of a mode's growth rate, as holds, ramps and steps. A random walk would forget a
 * point that is held, and lag a ramp. This is Bayes's filter on a grid of rates and slopes, so it
 * gives the verdict and the warning as probabilities. Real-time safe.
 */
#pragma once

#include "filter/estimator.h"

enum {
    COURSE_RATES = 112,
    COURSE_SLOPES = 10,
};

/* Start from {0}. Others read the first members, which are 0 until `known`. */
struct course {
    bool known;
    double growth_rate, growth_rate_sd; /* 1/s */
    double slope, slope_sd;             /* 1/s^2 */
    double near;      /* the probability that it is at the limit, or about to be */
    double rising;    /* the probability that it is on a ramp towards it */
    double time_left; /* s that such a ramp would take */

    struct growth_evidence gathered;
    double gathered_time;      /* s */
    double frames, dispersion; /* the evidence's scatter, over what it claims */
    float weights[COURSE_SLOPES][COURSE_RATES];
};

/* Takes the evidence of the last `elapsed` s. Returns whether the results have been renewed. */
bool course_add(struct course *course, struct growth_evidence evidence, double elapsed);
