/* The loops of dsp/fft4.h. */
#pragma once

#include "dsp/fft4.h"
#include "dsp/simd/isa.h"

struct fft4 {
    const struct fft4_kernels *kernels;
    size_t half;                   /* of the length */
    float *window;                 /* [length] */
    float *cosines, *sines;        /* of -2 pi k / length, for k below the length */
    float4 *storage;               /* of the segment, and after it of each spectrum */
    struct complex4_array segment; /* even frames as the real part, and odd ones as the imaginary */
};

struct fft4_kernels {
    void (*load)(struct fft4 *fft, const struct four_channels *channels, const double *frames,
                 size_t first, size_t count);
    void (*transform)(const struct fft4 *fft, struct complex4_array bins);
    void (*add_powers)(struct complex4_array bins, size_t count, double keep, double scale,
                       double *powers);
};

KERNELS_DECLARE(fft4_kernels);
