/* The loops of dsp/fft4.h. */
#pragma once

#include "dsp/fft4.h"
#include "dsp/simd/isa.h"

#include <complex.h>
#include <stdint.h>

struct fft4 {
    const struct fft4_kernels *kernels;
    size_t half;               /* of the length */
    float *window;             /* [length] */
    float *cosines, *sines;    /* of -2 pi k / length, for a quarter of a turn */
    float complex (*roots)[3]; /* w, w^2 and w^3 for each block of a pass, but the last pass */
    uint32_t *order; /* [half / 4]: the first point of that last pass's block for each bin */
    float4 *storage; /* of the segment, and after it of each spectrum */
    struct complex4_array segment; /* even frames as the real part, and odd ones as the imaginary */
};

struct fft4_kernels {
    void (*load)(struct fft4 *fft, const struct four_channels *channels, const double *frames,
                 size_t first, size_t count);
    void (*load_floats)(struct fft4 *fft, const float4 *frames, size_t first, size_t count,
                        unsigned shift, float scale);
    void (*transform)(const struct fft4 *fft, struct complex4_array bins);
    void (*powers)(struct complex4_array bins, size_t count, double scale, double *powers);
};

KERNELS_DECLARE(fft4_kernels);
