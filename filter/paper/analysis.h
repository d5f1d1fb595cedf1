/*
 * The stochastic r-EnKF with Cdd = Cbb = variance I. The observables are q = H x, for the two modal
 * pressures x, so with G = (I + J) H and S = J H the paper's formula shrinks to a 2 x 2 system:
 *
 *     psi_j += Cpsi,x (variance I + (G'G + gamma S'S) Cxx)^-1
 *              [G' (d + e_j + b_d - b - H x_j) - gamma S' b]
 *
 * All of it is real-time safe.
 */
#pragma once

#include "filter/paper/ensemble.h"

struct moments {
    double mean[VARIABLES], variance[VARIABLES];
    double with_modes[VARIABLES][2]; /* Cpsi,x */
};

/* The sums over the microphones. Start from {.variance, .gamma}. */
struct evidence {
    double variance; /* Pa^2 */
    double gamma;
    double sight[2][2];      /* G'G */
    double penalty[2][2];    /* gamma S'S */
    double resistance[2][2]; /* G'H */
    double pull[2];          /* G' (d + b_d - b) - gamma S' b */
};

/* Adds a microphone: its rows of H and of J H, its sample with b_d added, and its bias. */
void evidence_add(struct evidence *evidence, const double shape[2], const double slope[2],
                  double sample, double bias);

void analysis_measure(const struct ensemble *ensemble, struct moments *moments);

/* Draws each member's G' e_j: two numbers that are distributed as all its microphones' would be. */
void analysis_perturb(struct ensemble *ensemble, const struct evidence *evidence,
                      struct random *random);

/* Writes the ensemble's proposal. */
void analysis_propose(struct ensemble *ensemble, const struct moments *moments,
                      const struct evidence *evidence);
