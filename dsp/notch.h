/* A cascade of second-order notches on each of several interleaved channels. Real-time safe. */
#pragma once

#include "dsp/decimator.h"

#include <complex.h>

/* Start from {0}. */
struct notch {
    double zero, depth, pole, decay; /* (1 + zero/z + depth/z^2) / (1 + pole/z + decay/z^2) */
    double first[DECIMATOR_CHANNELS], second[DECIMATOR_CHANNELS];
};

enum {
    MAX_NOTCHES = 8
};

/*
 * The zero and the pole are -half-width + i centre, in radians a frame. A plain notch has both at
 * one centre, and a zero of no width. The filter's memory is kept.
 */
void notch_tune(struct notch *notch, double complex zero, double complex pole);

/* The gain and phase where a delay of one frame multiplies by `delay`. */
double complex notch_response(const struct notch *notch, double complex delay);

void notch_clear(struct notch *notch);

struct notch_kernels {
    /*
     * Filters frames, less `offsets`, through 1 to MAX_NOTCHES notches. DECIMATOR_SLACK doubles
     * after `from` are read, and after `to` are overwritten.
     */
    void (*filter)(struct notch *notches, unsigned count, const double *from, const double *offsets,
                   double *to, unsigned length, unsigned channels);
};
KERNELS_DECLARE(notch_kernels);
