/* The augmented state psi of the paper: four acoustic states, and then the parameters alpha. */
#pragma once

#include <stdbool.h>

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

/* A^2 = |z_a|^2 + |z_b|^2, Pa^2 */
static inline double state_power(const double *state)
{
    return state[0] * state[0] + state[1] * state[1] + state[2] * state[2] + state[3] * state[3];
}

/* Whether A^2 is more than a forcing G could sustain: a damping d holds it at G / 2d. */
static inline bool power_exceeds_forcing(double power, double forcing)
{
    const double least_damping = 1.0 / 6; /* 1/s: any less is no margin at all */
    return 2 * least_damping * power > forcing;
}
