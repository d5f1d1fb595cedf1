/*
 * The flames' saturation law. The paper's is cubic, q' = beta p - kappa p^3, and these are the
 * forms that it takes in each set of equations.
 */
#pragma once

#include "dsp/arithmetic.h"
#include "filter/model/variables.h"

/* Times kappa: the coefficient of the cubic terms in oscillator_equations.h. */
static const double OSCILLATOR_SATURATION = 0.75;

/* Times kappa: their coefficient in envelope_equations.h, after averaging over a cycle. */
static const double ENVELOPE_SATURATION = 3.0 / 32;

/* Times kappa A^2: the damping of a standing mode of amplitude A, 1/s. */
static const double STANDING_SATURATION = 9.0 / 32;

/* A^2 of the standing limit cycle with the linear growth rate `growth` (1/s), Pa^2. */
static inline double limit_cycle_power(double growth, double kappa)
{
    return growth / (STANDING_SATURATION * kappa);
}

/* Times kappa A^2: the damping of the state z, from 9/32 if it stands to 6/32 if it spins, 1/s. */
static inline double saturation_of(const double z[STATES])
{
    double complex a = CMPLX(z[A_REAL], z[A_IMAGINARY]), b = CMPLX(z[B_REAL], z[B_IMAGINARY]);
    double power = state_power(z);
    return ENVELOPE_SATURATION * (2 + (power > 0 ? power_of((a * a + b * b) / power) : 1));
}
