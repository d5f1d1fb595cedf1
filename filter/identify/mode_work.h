/* What the fits of one peak share. For mode_fit.c, and for the two regimes that it chooses from. */
#pragma once

#include "filter/identify/drift.h"
#include "filter/identify/moments.h"
#include "filter/identify/whittle.h"

static const double LEAST_GAIN = 10;      /* in log-likelihood, for a line to count */
static const double CLEAR_PEAK = 15;      /* times the floor: what the drift needs */
static const double SENSORS_ERROR = 0.04; /* of a growth rate, from the sensors' errors */

/* The scatter is 0.57 for a cubic flame exactly at the limit, 1 far below it and 0 far above. */
static const double SATURATED_SCATTER = 0.7;

struct mode_work {
    const struct surveyed_peak *peak;
    double confidence, duration;
    struct envelope_series wide, narrow;
    struct line_spectrum periodogram;
    struct line_band band; /* about the fitted line */
    struct line_fit line;
    double floor, width; /* Pa^2/Hz in each component; Hz on each side, of `narrow` */
    double strongest;    /* the frequency of the highest bin */
    struct envelope_moments moments;
    struct drift_sums *sums;
    struct drift_fit cubic;
    bool sustained;      /* by the test of the regime */
    bool clear_recovery; /* the amplitude's fluctuations stand well above the noise */
};

static inline struct uncertain scaled(struct uncertain estimate, double factor, double shift)
{
    return (struct uncertain){factor * estimate.value + shift, fabs(factor) * estimate.sd};
}

/* By the drift, with the cubic law. */
struct uncertain cubic_growth_rate(const struct mode_work *work);

/*
 * Where a method disagrees, the error bar is widened until two of them reach it, unless a wander
 * explains that it shows more damping.
 */
void compare_methods(struct identified_mode *mode);

/* From terms that were fitted to so many components. */
void set_parameters(const struct mode_work *work, const struct linear_terms *terms,
                    unsigned components, struct identified_mode *mode);

/* Each sets the mode's estimates if it is in that regime. They are false without memory. */
bool limit_cycle_fit(struct mode_work *work,
                     struct identified_mode *mode); /* sets `extrapolated` */
bool driven_mode_fit(struct mode_work *work, struct identified_mode *mode);
