/* The loop of filter/survey/spectra.h. Four microphones, or four components, lie along the lanes.
 */
#pragma once

#include "dsp/fft4.h"
#include "dsp/simd/isa.h"
#include "filter/estimate.h"

enum {
    CELL_BINS = 4, /* over which the cross-spectra are summed: the window's main lobe */
    MAX_GROUPS = MAX_MICROPHONES / FFT4_CHANNELS,
};

struct complex4 {
    float4 real, imaginary;
};

static inline struct complex4 complex4_product(struct complex4 a, struct complex4 b)
{
    return (struct complex4){a.real * b.real - a.imaginary * b.imaginary,
                             a.real * b.imaginary + a.imaginary * b.real};
}

struct segment_bins {
    unsigned microphones, groups, stride;
    size_t cells;
    struct complex4_array bins[MAX_GROUPS];      /* bin k is at k * stride */
    float4 weights[MAX_MICROPHONES][MAX_GROUPS]; /* of each microphone in the components */
};

/* A cell holds p_m conj(p) for each microphone m, and each group from its own on. This is where. */
static inline size_t cross_slot(size_t groups, size_t m, size_t group)
{
    const size_t own = m / FFT4_CHANNELS;
    return FFT4_CHANNELS * (own * groups - own * (own - 1) / 2) +
           m % FFT4_CHANNELS * (groups - own) + group - own;
}

static inline size_t cross_slots(size_t groups, size_t microphones)
{
    return cross_slot(groups, microphones, microphones / FFT4_CHANNELS);
}

struct spectra_kernels {
    /*
     * Adds |component|^2 to powers[bin][group], and the products to cross[cell][slot].
     * Sets totals[cell] to the power of all the microphones.
     */
    void (*add)(const struct segment_bins *segment, float4 *powers, struct complex4 *cross,
                float *totals);
};
KERNELS_DECLARE(spectra_kernels);
