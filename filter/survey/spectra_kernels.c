#include "filter/survey/spectra_kernels.h"

#include "dsp/simd/vector.h"

/* A group's values in two neighbouring bins. */
typedef float float8
    __attribute__((vector_size(2 * sizeof(float4)), aligned(sizeof(float4)), may_alias));

struct complex8 {
    float8 real, imaginary;
};

enum {
    PAIRS = CELL_BINS / 2
};

#define JOIN(first, second) SHUFFLE(first, second, 0, 1, 2, 3, 4, 5, 6, 7)
#define HALVES_ADDED(value) (SHUFFLE(value, value, 0, 1, 2, 3) + SHUFFLE(value, value, 4, 5, 6, 7))
#define SPREAD(value, n) SHUFFLE(value, value, n, n, n, n, 4 + (n), 4 + (n), 4 + (n), 4 + (n))

/* One microphone's value in every lane. */
KERNEL_INLINE struct complex8 microphone_of(const struct complex8 *pair, unsigned lane)
{
#define OF_LANE(n)                                                                                 \
    (struct complex8)                                                                              \
    {                                                                                              \
        SPREAD(pair->real, n), SPREAD(pair->imaginary, n)                                          \
    }
    return lane == 0 ? OF_LANE(0) : lane == 1 ? OF_LANE(1) : lane == 2 ? OF_LANE(2) : OF_LANE(3);
}

/* Adds what four microphones give to one group's cross-spectra and components. */
KERNEL_INLINE void add_products(const struct segment_bins *segment, const unsigned groups,
                                unsigned group, unsigned other,
                                struct complex8 bins[MAX_GROUPS][PAIRS], struct complex4 *cross,
                                struct complex8 components[PAIRS])
{
    UNROLLED for (unsigned lane = 0; lane < FFT4_CHANNELS; lane++)
    {
        const unsigned m = other * FFT4_CHANNELS + lane;
        if (m >= segment->microphones)
            return;
        const float8 weight = JOIN(segment->weights[m][group], segment->weights[m][group]);
        float8 real = {}, imaginary = {};
        UNROLLED for (size_t pair = 0; pair < PAIRS; pair++)
        {
            const struct complex8 x = microphone_of(&bins[other][pair], lane),
                                  own = bins[group][pair];
            real += x.real * own.real + x.imaginary * own.imaginary;
            imaginary += x.imaginary * own.real - x.real * own.imaginary;
            components[pair].real += x.real * weight;
            components[pair].imaginary += x.imaginary * weight;
        }
        if (other > group)
            continue;
        *(float8 *)&cross[cross_slot(groups, m, group)] +=
            SHUFFLE(real, imaginary, 0, 1, 2, 3, 12, 13, 14, 15) +
            SHUFFLE(real, imaginary, 4, 5, 6, 7, 8, 9, 10, 11);
    }
}

/* With `groups` a constant, a cell's bins stay in registers. */
KERNEL_INLINE void add_cells(const struct segment_bins *segment, const unsigned groups,
                             float4 *restrict powers, struct complex4 *restrict cross,
                             float *restrict totals)
{
    const size_t stride = segment->stride, slots = cross_slots(groups, segment->microphones);
    for (size_t cell = 0; cell < segment->cells; cell++) {
        struct complex8 bins[MAX_GROUPS][PAIRS];
        float8 total = {};
        TWICE for (unsigned group = 0; group < groups; group++)
            UNROLLED for (size_t pair = 0; pair < PAIRS; pair++)
        {
            const size_t at = (CELL_BINS * cell + 2 * pair) * stride;
            const float4 *real = segment->bins[group].real + at,
                         *imaginary = segment->bins[group].imaginary + at;
            const struct complex8 value = {JOIN(real[0], real[stride]),
                                           JOIN(imaginary[0], imaginary[stride])};
            total += value.real * value.real + value.imaginary * value.imaginary;
            bins[group][pair] = value;
        }
        const float4 sum = HALVES_ADDED(total);
        totals[cell] = (sum[0] + sum[1]) + (sum[2] + sum[3]);

        TWICE for (unsigned group = 0; group < groups; group++)
        {
            struct complex8 components[PAIRS] = {};
            TWICE for (unsigned other = 0; other < groups; other++)
                add_products(segment, groups, group, other, bins, cross + cell * slots, components);
            UNROLLED for (size_t pair = 0; pair < PAIRS; pair++)
            {
                const float8 power = components[pair].real * components[pair].real +
                                     components[pair].imaginary * components[pair].imaginary;
                float4 *to = powers + (CELL_BINS * cell + 2 * pair) * groups + group;
                to[0] += SHUFFLE(power, power, 0, 1, 2, 3);
                to[groups] += SHUFFLE(power, power, 4, 5, 6, 7);
            }
        }
    }
}

static void add(const struct segment_bins *segment, float4 *powers, struct complex4 *cross,
                float *totals)
{
    if (segment->groups == 1)
        add_cells(segment, 1, powers, cross, totals);
    else if (segment->groups == 2)
        add_cells(segment, 2, powers, cross, totals);
    else
        add_cells(segment, segment->groups, powers, cross, totals);
}

KERNELS_DEFINE(spectra_kernels) = {.add = add};
