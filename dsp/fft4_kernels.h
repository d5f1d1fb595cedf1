/* The loops of dsp/fft4.h. */
#pragma once

#include "dsp/fft4.h"
#include "dsp/simd/isa.h"

#include <complex.h>
#include <stdint.h>

enum {
    FFT4_OVERRUN = 16 /* floats that a vector reads of a table, though it uses fewer */
};

struct fft4 {
    const struct fft4_kernels *kernels;
    size_t half;            /* of the length */
    float *windows;         /* that of n frames starts at n; halved, as each bin adds two parts */
    float *cosines, *sines; /* of -2 pi k / length, for an eighth of a turn */
    float complex (*roots)[3]; /* w, w^2 and w^3 for each block of a pass, but the last pass */
    uint32_t *order; /* [half / 4 + 1]: the first point of that last pass's block for each bin */
    float4 *storage; /* of the points, and after them of each spectrum */
    struct complex4_array points; /* even frames as the real part, and odd ones as the imaginary */
};

struct fft4_kernels {
    void (*convert)(struct four_channels *channels, const double *frames, size_t count, float4 *to);
    void (*transform)(const struct fft4 *fft, const struct fft4_segment *segment,
                      struct complex4_array bins);
    void (*powers)(struct complex4_array bins, size_t count, double scale, double *powers);
};

KERNELS_DECLARE(fft4_kernels);
