#pragma once

#include "dsp/decimator.h"

struct decimator {
    const struct decimator_kernels *kernels;
    unsigned channels, length;
    double phase_step;
    double *cosine, *sine;             /* of the time from each early frame to the centre */
    double cosine_weight, sine_weight; /* one over their sums of squares, or 0 */
};

struct decimator_kernels {
    void (*fit)(const struct decimator *decimator, const double *frames, struct block_fit *fit);
    void (*fit_sinusoid)(const struct decimator *decimator, const double *frames,
                         struct block_fit *fit);
};
KERNELS_DECLARE(decimator_kernels);
