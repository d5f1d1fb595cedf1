/*
 * The classical Rijke tube (Balasubramanian and Sujith 2008), with King's law and a delay. In units
 * of the tube's length and of the time that sound takes to cross it:
 *
 *     u = sum u_j cos j pi x,    p = -sum p_j sin j pi x,    du_j/dt = j pi p_j,
 *     dp_j/dt = -j pi u_j - zeta_j p_j - 2 q sin j pi x_f,   zeta_j = 0.1 j^2 + 0.06 sqrt j,
 *     q = beta (sqrt |1/3 + u(x_f, t - tau)| - sqrt (1/3)) + noise.
 *
 * All but creation is real-time safe.
 */
#pragma once

#include "tools/simulator/rig_config.h"

#include <complex.h>

struct tube;

/* `config` must outlive the tube. Release it with free(). */
struct tube *tube_create(const struct rig_config *config, struct error *error);

/* How many modes lie below the card's anti-aliasing filter. The microphones hear no others. */
unsigned tube_modes_heard(const struct rig_config *config);

void tube_set_beta(struct tube *tube, double beta);

/* Gives the pressure at each microphone in Pa, with its quadrature, and moves on by a frame. */
void tube_next(struct tube *tube, double complex *pressures);

/* The root of the linearised tube at `beta` that continues a mode of the cold one. */
struct mode_truth tube_mode(struct tube *tube, unsigned mode, double beta);
