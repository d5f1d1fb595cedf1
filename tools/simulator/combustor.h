/*
 * Several modes that compete through delayed flames. Each component of each mode obeys
 *
 *     d eta/dt = omega y - 2 alpha eta + g S(t - tau),    dy/dt = -omega eta + forcing.
 *
 * These are not the twin's equations, which is the point. All but creation is real-time safe.
 */
#pragma once

#include "tools/simulator/rig.h"

#include <complex.h>

struct combustor;

/* `config` must outlive the combustor. It will be updated every `tick` s. */
struct combustor *combustor_create(const struct rig_config *config, double tick,
                                   struct error *error);
void combustor_destroy(struct combustor *combustor);

/* Updates all that changes slowly, for the tick around `time` s. */
void combustor_tick(struct combustor *combustor, double time);

/* Gives eta + i y at each microphone, in Pa, and moves on by a frame. */
void combustor_next(struct combustor *combustor, double complex *pressures);

/* A, in Pa: the root of the sum of eta^2 + y^2 over the mode's components. */
double combustor_amplitude(const struct combustor *combustor, unsigned mode);
