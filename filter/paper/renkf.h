/*
 * The stochastic bias-regularised ensemble Kalman filter (r-EnKF) with Cdd = Cbb = variance I. The
 * observables are q = H x, for the two modal pressures x, so with G = (I + J) H and S = J H the
 * paper's formula shrinks to a 2 x 2 system:
 *
 *     psi_j += Cpsi,x (variance I + (G'G + gamma S'S) Cxx)^-1
 *              [G' (d + e_j + b_d - b - H x_j) - gamma S' b]
 *
 * All of it is real-time safe.
 */
#pragma once

#include "filter/paper/ensemble.h"

struct ensemble_moments {
    double mean[VARIABLES], variance[VARIABLES];
    double cross_covariance[VARIABLES][2]; /* Cpsi,x */
};

/* The sums over the microphones. Start from {.variance, .gamma}. */
struct normal_equations {
    double variance; /* Pa^2 */
    double gamma;
    double gtg[2][2];            /* G'G */
    double regularisation[2][2]; /* gamma S'S */
    double gth[2][2];            /* G'H */
    double rhs[2];               /* G' (d + b_d - b) - gamma S' b */
};

/* Adds a microphone: its rows of H and of J H, its sample with b_d added, and its bias. */
void normal_equations_add(struct normal_equations *equations, const double shape[2],
                          const double slope[2], double sample, double bias);

void renkf_moments(const struct ensemble *ensemble, struct ensemble_moments *moments);

/* Draws each member's G' e_j: two numbers that are distributed as all its microphones' would be. */
void renkf_perturb(struct ensemble *ensemble, const struct normal_equations *equations,
                   struct random *random);

/* Writes the ensemble's proposal. */
void renkf_propose(struct ensemble *ensemble, const struct ensemble_moments *moments,
                   const struct normal_equations *equations);
