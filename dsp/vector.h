/* The vector of the instruction set being compiled. For *_kernels.c only: see dsp/isa.h. */
#pragma once

#include "dsp/isa.h"

#include <stdint.h>

#if defined(__AVX512F__)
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
    return vector_select(a < b, a, b);
}

KERNEL_INLINE vector vector_max(vector a, vector b)
{
    return vector_select(a > b, a, b);
}

KERNEL_INLINE double vector_sum(vector value)
{
#if LANES == 8
    value += __builtin_shufflevector(value, value, 4, 5, 6, 7, 0, 1, 2, 3);
    value += __builtin_shufflevector(value, value, 2, 3, 0, 1, 6, 7, 4, 5);
#elif LANES == 4
    value += __builtin_shufflevector(value, value, 2, 3, 0, 1);
#endif
    return value[0] + value[1];
}
