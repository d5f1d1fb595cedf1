/* The twin's knowledge as a Gaussian: what a forecast starts from and what a restart keeps. */
#pragma once

#include "filter/estimate.h"

/* The envelope is z = eta - i (d eta/dt) / omega. Parameters are in the form that is linear. */
enum variable {
    A_REAL, /* z_a, Pa */
    A_IMAGINARY,
    B_REAL, /* z_b, Pa */
    B_IMAGINARY,
    NU,            /* 1/s */
    RESISTIVE_COS, /* B_c = (c2beta / 2) cos 2 theta_beta, 1/s */
    RESISTIVE_SIN,
    OMEGA,        /* rad/s */
    REACTIVE_COS, /* E_c = (epsilon / 2) cos 2 theta_epsilon */
    REACTIVE_SIN,
    KAPPA, /* 1/(Pa^2 s) */
    VARIABLES,
    STATES = NU,
};

struct posterior {
    double mean[VARIABLES];
    double covariance[VARIABLES][VARIABLES];
    double forcing;                /* G, Pa^2/s; 0 in a profile without one */
    double noise[MAX_MICROPHONES]; /* variance of one observation, Pa^2 */
};

/* Whether all is finite, and nothing negative that cannot be. Real-time safe. */
bool posterior_is_valid(const struct posterior *posterior);

/* Fills in the parameters, the growth rate and the quaternion state. Real-time safe. */
void posterior_to_estimate(const struct posterior *posterior, struct estimate *estimate);

/* The growth rate and its standard deviation, 1/s. Real-time safe. */
void posterior_growth_rate(const struct posterior *posterior, double *rate, double *spread);

/* The growth rate of the least stable mode, 1/s, for one set of variables. Real-time safe. */
double growth_rate_of(const double variables[VARIABLES]);

/*
 * Sets amplitude, orientation, nature and phase, as for order 1 and with the oscillation still in
 * the phase: the twin corrects both. Real-time safe.
 */
void quaternion_of(const double state[STATES], struct estimate *estimate);
