/* Finds a mode's azimuthal order, and its gain on each ring. Real-time safe. */
#pragma once

#include "filter/config.h"

#include <complex.h>

static const double SAME_SHAPE = 0.7; /* as in mode_shape_overlap() */

/* One or two sets of phasors at the microphones, each of which is some state of one mode. */
struct shape_sample {
    unsigned count;
    double complex phasors[2][MAX_MICROPHONES];

    /* Cholesky's lower factor of their errors' covariance, or NULL if those are all alike. */
    const double complex (*noise)[MAX_MICROPHONES];
    double own_error; /* the part of its diagonal that is each microphone's alone */
};

/* Microphone m hears gains[m] (z_a cos n theta + z_b sin n theta), or gains[m] z_a. */
struct mode_shape {
    int order;           /* NO_ORDER if none fits */
    unsigned alias;      /* the next higher order that fits as well, or 0 */
    uint64_t allowed;    /* a bit for each order that fits */
    unsigned components; /* 1 at order 0, with no order, and where only one can be observed */

    /* With two components it is the ring's, and 1 on the first. With one, their RMS is 1. */
    float complex gains[MAX_MICROPHONES];
    float complex measured[MAX_MICROPHONES]; /* likewise, with each microphone's own error */
};

/*
 * The lowest order that holds the sample at the `usable` microphones. An order that the settings
 * give for `frequency` Hz is preferred. Failing a close fit, the rig's usual order is taken if it
 * fits all the microphones but one, which may be miswired.
 */
void mode_shape_fit(const struct twin_config *config, uint32_t usable, double frequency,
                    const struct shape_sample *sample, struct mode_shape *shape);

static inline bool mode_shape_allows(const struct mode_shape *shape, int order)
{
    return order == shape->order || (order >= 0 && shape->allowed >> order & 1);
}

/* An order that nothing was measured for, with a gain of 1 everywhere. */
struct mode_shape mode_shape_assumed(const struct twin_config *config, int order);

/* The shape with an order that the user has given, unless that is NO_ORDER. */
struct mode_shape mode_shape_with_order(const struct twin_config *config,
                                        const struct mode_shape *shape, int order);

/* What the microphones hear of each component. The second is zero if there is only one. */
void mode_shape_patterns(const struct twin_config *config, const struct mode_shape *shape,
                         double complex patterns[2][MAX_MICROPHONES]);

/* The mean square at the microphones, for each Pa^2 of A^2. */
double mode_shape_power(const struct twin_config *config, const struct mode_shape *shape);

/* The squared cosine between two shapes, 0 to 1: how much of one can pass for the other. */
double mode_shape_overlap(const struct twin_config *config, const struct mode_shape *first,
                          const struct mode_shape *second);
