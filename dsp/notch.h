/* A second-order notch on each of several interleaved channels. Real-time safe. */
#pragma once

#include "dsp/decimator.h"

#include <complex.h>

/* Start from {0}. */
struct notch {
    double zero, pole, decay; /* (1 + zero/z + 1/z^2) / (1 + pole/z + decay/z^2) */
    double first[DECIMATOR_CHANNELS], second[DECIMATOR_CHANNELS];
};

/* The centre and the half-width are in radians a frame. The filter's memory is kept. */
void notch_tune(struct notch *notch, double centre, double half_width);

/* The gain and phase at `phase_step` radians a frame. */
double complex notch_response(const struct notch *notch, double phase_step);

void notch_filter(struct notch *notch, double *frames, unsigned length, unsigned channels);
void notch_clear(struct notch *notch, unsigned channel);
