/* The grid of filter/judge/course.h, with its saturations along the lanes. */
#pragma once

#include "dsp/simd/isa.h"

enum {
    COURSE_RATES = 112,
    COURSE_SLOPES = 10, /* the first is a hold */
    COURSE_SATURATIONS = 8,
};

typedef float by_saturation
    __attribute__((vector_size(COURSE_SATURATIONS * sizeof(float)), aligned(sizeof(float))));

struct course_grid {
    float rates[COURSE_RATES], per_rate[COURSE_RATES]; /* 1/s, and points for each 1/s */
    by_saturation weights[COURSE_RATES][COURSE_SLOPES];
};

/* What may happen in a frame. */
struct course_changes {
    float step, load, start, end; /* the probabilities of a step, of a new load, and of a ramp's */
    by_saturation prior;          /* of the saturation after the first two */
    float shares[COURSE_SLOPES];  /* of the ramps that start */
    float moves[COURSE_SLOPES];   /* of the rate, 1/s */
};

/* For each saturation, the loss in log-likelihood is a parabola in the rate. {0} is no evidence. */
struct rate_likelihood {
    float curvature;
    by_saturation best;   /* the likeliest rate on the grid */
    by_saturation beyond; /* from there to the parabola's vertex */
    by_saturation least;  /* the loss there, against the likeliest saturation's */
};

static const float SURPRISE = 40; /* in log-likelihood: the most that one frame counts */

/* The posterior, summed over all but one or two of the grid's dimensions. */
struct course_marginals {
    by_saturation saturations;
    float slopes[COURSE_SLOPES];
    float rates[COURSE_RATES], rising[COURSE_RATES]; /* the latter only where the rate moves up */
};

struct course_kernels {
    /* One frame of Bayes's filter. */
    void (*advance)(struct course_grid *grid, const struct course_changes *changes,
                    const struct rate_likelihood *likelihood, struct course_marginals *marginals);
};
KERNELS_DECLARE(course_kernels);
