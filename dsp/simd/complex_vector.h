/* A complex number in each lane. For *_kernels.c only. */
#pragma once

#include "dsp/simd/vector.h"

struct complex_vector {
    vector real, imaginary;
};

KERNEL_INLINE struct complex_vector times(struct complex_vector x, struct complex_vector y)
{
    return (struct complex_vector){x.real * y.real - x.imaginary * y.imaginary,
                                   x.real * y.imaginary + x.imaginary * y.real};
}

/* a x + b y */
KERNEL_INLINE struct complex_vector combination(double a, struct complex_vector x, double b,
                                                struct complex_vector y)
{
    return (struct complex_vector){a * x.real + b * y.real, a * x.imaginary + b * y.imaginary};
}

KERNEL_INLINE struct complex_vector reciprocal(struct complex_vector x)
{
    const vector scale = 1 / (x.real * x.real + x.imaginary * x.imaginary);
    return (struct complex_vector){scale * x.real, -scale * x.imaginary};
}
