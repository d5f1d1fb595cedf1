/* Small pieces of arithmetic that libm makes a call of. */
#pragma once

#include <complex.h>
#include <math.h>
#include <stddef.h>

#ifndef CMPLX /* glibc gives it to GCC only */
#define CMPLX(real, imaginary) __builtin_complex((double)(real), (double)(imaginary))
#endif

static inline double square(double value)
{
    return value * value;
}

/* |value|^2 */
static inline double power_of(double complex value)
{
    return square(creal(value)) + square(cimag(value));
}

/* Both give `b` if either is NaN. */
static inline double lesser(double a, double b)
{
    return a < b ? a : b;
}

static inline double greater(double a, double b)
{
    return a > b ? a : b;
}

static inline double clamp(double value, double low, double high)
{
    return lesser(greater(value, low), high);
}

/* The probability that a normal variable lies more than so many standard deviations above its mean.
 */
static inline double upper_tail(double deviations)
{
    return erfc(deviations / M_SQRT2) / 2;
}

/* exp(i angle), to 1e-9 for angles under 0.1 rad. */
static inline double complex small_rotation(double angle)
{
    double squared = angle * angle;
    return CMPLX(1 - squared * (0.5 - squared * (1.0 / 24)),
                 angle * (1 - squared * (1.0 / 6 - squared * (1.0 / 120))));
}

/* The square root whose real part is not negative. It is several times cheaper than csqrt(). */
static inline double complex principal_root(double complex value)
{
    double size = sqrt(power_of(value));
    return CMPLX(sqrt(greater(size + creal(value), 0) / 2),
                 copysign(sqrt(greater(size - creal(value), 0) / 2), cimag(value)));
}

/* In four sums, which do not wait for each other. */
static inline double dot_product(const double *left, const double *right, size_t count)
{
    double sums[4] = {};
    size_t at = 0;
    for (; at + 4 <= count; at += 4)
        for (size_t part = 0; part < 4; part++)
            sums[part] += left[at + part] * right[at + part];
    for (; at < count; at++)
        sums[0] += left[at] * right[at];
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

/* In eight sums, which are vectorised. */
static inline double sum_of_floats(const float *values, size_t count)
{
    float sums[8] = {};
    size_t at = 0;
    for (; at + 8 <= count; at += 8)
        for (size_t part = 0; part < 8; part++)
            sums[part] += values[at + part];
    double sum =
        ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]));
    for (; at < count; at++)
        sum += values[at];
    return sum;
}

/* The complex number that a pair of values stands for. */
static inline double complex complex_at(const double *values, size_t pair)
{
    return CMPLX(values[2 * pair], values[2 * pair + 1]);
}

/* Multiplies `count` phasors, which are pairs of values. `to` may be `from`. */
static inline void scale_phasors(const double *from, double complex factor, size_t count,
                                 double *to)
{
    for (size_t pair = 0; pair < count; pair++) {
        const double complex value = factor * complex_at(from, pair);
        to[2 * pair] = creal(value);
        to[2 * pair + 1] = cimag(value);
    }
}
