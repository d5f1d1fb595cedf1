/* Elementary functions of each lane. For *_kernels.c only. */
#pragma once

#include "dsp/simd/vector.h"

#include <math.h>

/* e^2x = power (even + odd) / (even - odd): a power of two, and Pade's [5/5] approximant. */
struct exponential_parts {
    vector power, even, odd;
};

/* For |x| up to `most`, to which it is cut. NaN counts as `most`. */
KERNEL_INLINE struct exponential_parts exponential_parts_of(vector x, double most)
{
    const double rounder = 0x1.8p52 + 1023; /* leaves k plus the exponent's bias in the low bits */
    x = vector_max(vector_min(x, vector_fill(most)), vector_fill(-most));
    const vector biased = x * (2 / M_LN2) + rounder, rest = x - (biased - rounder) * (M_LN2 / 2),
                 square = rest * rest;
    return (struct exponential_parts){(vector)((vector_mask)biased << 52),
                                      1 + square * (4.0 / 9 + square * (1.0 / 63)),
                                      rest * (1 + square * (1.0 / 9 + square * (1.0 / 945)))};
}

KERNEL_INLINE vector vector_exp(vector x)
{
    const struct exponential_parts parts = exponential_parts_of(x / 2, 350);
    return parts.power * ((parts.even + parts.odd) / (parts.even - parts.odd));
}

/* Nothing cancels near zero. */
KERNEL_INLINE vector vector_tanh(vector x)
{
    const struct exponential_parts parts = exponential_parts_of(x, 20);
    const vector less = parts.power - 1, more = parts.power + 1;
    return (less * parts.even + more * parts.odd) / (more * parts.even + less * parts.odd);
}

/* Of normal positive numbers, to 1e-9. With x = 2^k m, and m near 1, ln m = 2 atanh((m-1)/(m+1)).
 */
KERNEL_INLINE vector vector_log(vector x)
{
    typedef uint64_t bits __attribute__((vector_size(sizeof(vector))));
    const bits one = (bits)vector_fill(1), biased = (bits)(x * M_SQRT2) >> 52;
    const vector k = (vector)(biased | (bits)vector_fill(0x1p52)) - (0x1p52 + 1023),
                 m = (vector)((bits)x - (biased << 52) + one), t = (m - 1) / (m + 1), u = t * t;
    return k * M_LN2 + t * (2 + u * (2.0 / 3 + u * (2.0 / 5 + u * (2.0 / 7 + u * (2.0 / 9)))));
}
