#include "filter/survey/spectra_kernels.h"

#include "dsp/simd/vector.h"

/* With `groups` a constant, a cell's bins stay in registers. */
KERNEL_INLINE void add_cells(const struct segment_bins *segment, const unsigned groups,
                             float4 *powers, struct complex4 *cross, float *totals)
{
    for (size_t cell = 0; cell < segment->cells; cell++) {
        float4 total = {};
        for (unsigned group = 0; group < groups; group++) {
            struct complex4 own[CELL_BINS], component[CELL_BINS] = {};
            size_t at[CELL_BINS];
            UNROLLED for (size_t bin = 0; bin < CELL_BINS; bin++)
            {
                at[bin] = (CELL_BINS * cell + bin) * segment->stride;
                own[bin] = (struct complex4){segment->bins[group].real[at[bin]],
                                             segment->bins[group].imaginary[at[bin]]};
                total += own[bin].real * own[bin].real + own[bin].imaginary * own[bin].imaginary;
            }
            for (unsigned m = 0; m < segment->microphones; m++) {
                const struct complex4_array *other = &segment->bins[m / FFT4_CHANNELS];
                const float4 weight = segment->weights[m][group];
                struct complex4 *sum = &cross[(cell * segment->microphones + m) * groups + group];
                float4 real = sum->real, imaginary = sum->imaginary;
                UNROLLED for (size_t bin = 0; bin < CELL_BINS; bin++)
                {
                    float x = other->real[at[bin]][m % FFT4_CHANNELS],
                          y = other->imaginary[at[bin]][m % FFT4_CHANNELS];
                    real += x * own[bin].real + y * own[bin].imaginary;
                    imaginary += y * own[bin].real - x * own[bin].imaginary;
                    component[bin].real += x * weight;
                    component[bin].imaginary += y * weight;
                }
                *sum = (struct complex4){real, imaginary};
            }
            UNROLLED for (size_t bin = 0; bin < CELL_BINS; bin++)
                powers[(CELL_BINS * cell + bin) * groups + group] +=
                component[bin].real * component[bin].real +
                component[bin].imaginary * component[bin].imaginary;
        }
        totals[cell] = (total[0] + total[1]) + (total[2] + total[3]);
    }
}

static void add(const struct segment_bins *segment, float4 *powers, struct complex4 *cross,
                float *totals)
{
    if (segment->groups == 1)
        add_cells(segment, 1, powers, cross, totals);
    else
        add_cells(segment, segment->groups, powers, cross, totals);
}

KERNELS_DEFINE(spectra_kernels) = {.add = add};
