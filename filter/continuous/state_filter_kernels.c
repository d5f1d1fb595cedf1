/* Microphones lie along the lanes. */
#if defined(__AVX2__)
#define LANES 4 /* few rigs have the microphones to fill more */
#endif

#include "dsp/simd/complex_vector.h"
#include "filter/continuous/state_filter.h"

KERNEL_INLINE struct complex_vector phasors_at(const struct microphone_phasors *phasors,
                                               size_t first)
{
    return (struct complex_vector){vector_load(phasors->real + first),
                                   vector_load(phasors->imaginary + first)};
}

KERNEL_INLINE struct complex_vector less_product(struct complex_vector from,
                                                 struct complex_vector x, double complex y)
{
    return (struct complex_vector){from.real - x.real * creal(y) + x.imaginary * cimag(y),
                                   from.imaginary - x.real * cimag(y) - x.imaginary * creal(y)};
}

KERNEL_INLINE vector_mask lanes_in(uint32_t bits)
{
    vector_mask own;
    UNROLLED for (int lane = 0; lane < LANES; lane++) own[lane] = 1 << lane;
    return (own & bits) != 0;
}

static void correct(struct state_filter *filter, const struct block_fit *fit, uint32_t usable)
{
    const double miscalibration =
        MISCALIBRATION * (power_of(filter->z[0]) + power_of(filter->z[1]));
    vector sums[STATES] = {};
    for (size_t first = 0; first < filter->microphones; first += LANES) {
        const struct complex_vector h[2] = {phasors_at(&filter->h[0], first),
                                            phasors_at(&filter->h[1], first)};
        struct complex_vector innovation = {vector_load(fit->real + first),
                                            vector_load(fit->imaginary + first)};
        innovation = less_product(innovation, phasors_at(&filter->bias, first), filter->bias_turn);
        UNROLLED for (int part = 0; part < 2; part++) innovation =
            less_product(innovation, h[part], filter->z[part]);

        /* As robust_weight(). */
        const vector most = 2 * OUTLIER * (vector_load(filter->usual + first) + miscalibration),
                     power = innovation.real * innovation.real +
                             innovation.imaginary * innovation.imaginary,
                     weight = vector_load(filter->weights + first) *
                              vector_min(most / power, vector_fill(1));
        const vector_mask used = lanes_in(usable >> first);
        innovation =
            (struct complex_vector){vector_select(used, weight * innovation.real, (vector){}),
                                    vector_select(used, weight * innovation.imaginary, (vector){})};
        UNROLLED for (size_t part = 0; part < 2; part++)
        {
            sums[2 * part] +=
                h[part].real * innovation.real + h[part].imaginary * innovation.imaginary;
            sums[2 * part + 1] +=
                h[part].real * innovation.imaginary - h[part].imaginary * innovation.real;
        }
    }
    double weighted[STATES];
    vector_sum_four(sums, 1, weighted);
    UNROLLED for (int part = 0; part < 2; part++) filter->z[part] +=
        filter->gain[part][0] * complex_at(weighted, 0) +
        filter->gain[part][1] * complex_at(weighted, 1);
}

KERNELS_DEFINE(state_filter_kernels) = {.correct = correct};
