/* The vector of the instruction set being compiled. For *_kernels.c only: see dsp/simd/isa.h. */
#pragma once

#include "dsp/simd/isa.h"

#include <stdint.h>
#ifdef __x86_64__
#include <immintrin.h>
#endif

#if defined(LANES) /* a file may ask for narrower vectors */
#elif defined(__AVX512F__)
#define LANES 8
#elif defined(__AVX2__)
#define LANES 4
#else
#define LANES 2
#endif

#define KERNELS_JOIN(table, isa) table##_##isa
#define KERNELS_NAME(table, isa) KERNELS_JOIN(table, isa)
#define KERNELS_DEFINE(table) const struct table KERNELS_NAME(table, KERNEL_ISA)

/* For helpers whose loops must unroll into their caller's registers. */
#define KERNEL_INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")
#define TWICE _Pragma("GCC unroll 2")
#define SHUFFLE __builtin_shufflevector

typedef double vector __attribute__((vector_size(LANES * sizeof(double))));
typedef int64_t vector_mask __attribute__((vector_size(sizeof(vector))));
typedef double unaligned_vector
    __attribute__((vector_size(sizeof(vector)), aligned(sizeof(double))));

KERNEL_INLINE vector vector_load(const double *from)
{
    return *(const unaligned_vector *)from;
}

KERNEL_INLINE void vector_store(double *to, vector value)
{
    *(unaligned_vector *)to = value;
}

KERNEL_INLINE vector vector_fill(double value)
{
    return value - (vector){0};
}

KERNEL_INLINE vector vector_select(vector_mask condition, vector yes, vector no)
{
    return (vector)((condition & (vector_mask)yes) | (~condition & (vector_mask)no));
}

/* Both give `b` where either is NaN. */
KERNEL_INLINE vector vector_min(vector a, vector b)
{
#if LANES == 8
    return _mm512_min_pd(a, b);
#elif LANES == 4
    return _mm256_min_pd(a, b);
#elif defined(__x86_64__)
    return _mm_min_pd(a, b);
#else
    return vector_select(a < b, a, b);
#endif
}

KERNEL_INLINE vector vector_max(vector a, vector b)
{
#if LANES == 8
    return _mm512_max_pd(a, b);
#elif LANES == 4
    return _mm256_max_pd(a, b);
#elif defined(__x86_64__)
    return _mm_max_pd(a, b);
#else
    return vector_select(a > b, a, b);
#endif
}

KERNEL_INLINE double vector_sum(vector value)
{
#if LANES == 8
    value += SHUFFLE(value, value, 4, 5, 6, 7, 0, 1, 2, 3);
    value += SHUFFLE(value, value, 2, 3, 0, 1, 6, 7, 4, 5);
#elif LANES == 4
    value += SHUFFLE(value, value, 2, 3, 0, 1);
#endif
    return value[0] + value[1];
}

/* Four sums at once, each times `scale`, for little more than the cost of one. */
KERNEL_INLINE void vector_sum_four(const vector values[4], double scale, double sums[4])
{
    vector a = values[0], b = values[1], c = values[2], d = values[3];
#if LANES == 2
    vector_store(sums, (SHUFFLE(a, b, 0, 2) + SHUFFLE(a, b, 1, 3)) * scale);
    vector_store(sums + 2, (SHUFFLE(c, d, 0, 2) + SHUFFLE(c, d, 1, 3)) * scale);
#elif LANES == 4
    vector ab = SHUFFLE(a, b, 0, 4, 2, 6) + SHUFFLE(a, b, 1, 5, 3, 7);
    vector cd = SHUFFLE(c, d, 0, 4, 2, 6) + SHUFFLE(c, d, 1, 5, 3, 7);
    vector_store(sums, (SHUFFLE(ab, cd, 0, 1, 4, 5) + SHUFFLE(ab, cd, 2, 3, 6, 7)) * scale);
#else
    vector ab = SHUFFLE(a, b, 0, 8, 2, 10, 4, 12, 6, 14) + SHUFFLE(a, b, 1, 9, 3, 11, 5, 13, 7, 15);
    vector cd = SHUFFLE(c, d, 0, 8, 2, 10, 4, 12, 6, 14) + SHUFFLE(c, d, 1, 9, 3, 11, 5, 13, 7, 15);
    vector halves =
        SHUFFLE(ab, cd, 0, 1, 8, 9, 4, 5, 12, 13) + SHUFFLE(ab, cd, 2, 3, 10, 11, 6, 7, 14, 15);
    _mm256_storeu_pd(sums,
                     (_mm512_castpd512_pd256(halves) + _mm512_extractf64x4_pd(halves, 1)) * scale);
#endif
}
