/*
 * A Hermitian matrix on a mode's two components, as (s[0] + s[1..3] . sigma) / 2. For one state
 * z z^H these are the Stokes parameters, which do not depend on the phase of the oscillation.
 */
#pragma once

#include "dsp/arithmetic.h"

enum {
    COMPONENTS = 2,
    STOKES = 4
};

/* The power |a|^2 + |b|^2, the standing parts |a|^2 - |b|^2 and 2 Re(a* b), and the spin. */
struct stokes {
    double s[STOKES];
};

static inline struct stokes stokes_of(double complex a, double complex b)
{
    double complex cross = 2 * conj(a) * b;
    return (struct stokes){
        {power_of(a) + power_of(b), power_of(a) - power_of(b), creal(cross), cimag(cross)}};
}

static inline void stokes_add(struct stokes *sum, struct stokes term, double factor)
{
    for (int index = 0; index < STOKES; index++)
        sum->s[index] += factor * term.s[index];
}

/* The eigenvalues are (s[0] +- this) / 2. */
static inline double stokes_length(struct stokes matrix)
{
    return sqrt(square(matrix.s[1]) + square(matrix.s[2]) + square(matrix.s[3]));
}

/* The unit eigenvector of the larger eigenvalue. */
static inline void stokes_principal(struct stokes matrix, double complex vector[COMPONENTS])
{
    double polar = atan2(hypot(matrix.s[2], matrix.s[3]), matrix.s[1]);
    vector[0] = cos(polar / 2);
    vector[1] = sin(polar / 2) * cexp(I * atan2(matrix.s[3], matrix.s[2]));
}
