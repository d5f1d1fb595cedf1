/*
 * The course of a mode's growth rate, as holds, ramps and steps. A random walk would forget a
 * point that is held, and lag a ramp. This is Bayes's filter on a grid of rates and slopes, so it
 * gives the verdict and the warning as probabilities. Real-time safe.
 *
 * Near the limit, noise drives a mode up to where its flames saturate, and it recovers as if it
 * were damped. Only many swings of the amplitude tell the two apart, so the saturation is the
 * grid's third dimension.
 */
#pragma once

#include "filter/judge/course_kernels.h"
#include "filter/judge/growth_regression.h"

/* Start from {0}. Others read the first members, which are 0 until `known`. */
struct course {
    bool known;
    double growth_rate, growth_rate_sd; /* 1/s */
    double slope, slope_sd;             /* 1/s^2 */
    double saturation;                  /* 1/s^2, as in struct growth_evidence */
    double near;      /* the probability that it is at the limit, or about to be */
    double held;      /* and that it is on no ramp */
    double rising;    /* the probability that it is on a ramp towards it */
    double time_left; /* s that such a ramp would take */

    struct growth_evidence gathered;
    double gathered_time;         /* s */
    double frames, dispersion;    /* the evidence's scatter, over what it claims */
    float at_limit[COURSE_RATES]; /* the probability that a hold at that rate is */
    const struct course_kernels *kernels;
    struct course_grid grid;
};

/* Before any evidence: the damping that a spectrum shows, and its standard deviation, 1/s. */
void course_assume(struct course *course, double damping, double spread);

/* Takes what `gathered` has gained in the last `elapsed` s. Returns whether the results have been
 * renewed. */
bool course_advance(struct course *course, double elapsed);
