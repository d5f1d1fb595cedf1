/*
 * The linear part of the envelope equations, dz/dt = (nu + (p + i r) . sigma) z, where sigma are
 * the Pauli matrices in the order of struct stokes. The first two components of p + i r are the P
 * and C of envelope_equations.h. The third tells the two spinning waves apart, as a mean flow does.
 */
#pragma once

#include "filter/identify/result.h"

#include <complex.h>

enum {
    AXES = 3,
    TERM_NU = 0,
    TERM_RESISTIVE,                        /* p */
    TERM_REACTIVE = TERM_RESISTIVE + AXES, /* r */
    LINEAR_TERMS = TERM_REACTIVE + AXES
};

/* In 1/s. For a mode with one component, all but nu is zero. */
struct linear_terms {
    double value[LINEAR_TERMS], covariance[LINEAR_TERMS][LINEAR_TERMS];
};

/* The square of half the difference between the two eigenvalues, from LINEAR_TERMS values. */
double complex linear_splitting_squared(const double *value);

/* Of the least stable eigenmode, less the splitting that the estimate's own noise makes. */
struct uncertain linear_growth_rate(const struct linear_terms *terms);

/* Sets nu, and the asymmetries if `azimuthal`, for a mode at `frequency` Hz. */
void linear_parameters(const struct linear_terms *terms, bool azimuthal, double frequency,
                       struct model_parameters *parameters);
