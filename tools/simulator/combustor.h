/*
 * Several modes that compete through delayed flames. Each component of each mode obeys
 *
 *     d eta/dt = omega y - 2 alpha eta + g S(t - tau),    dy/dt = -omega eta + forcing.
 *
 * These are not the twin's equations, which is the point. All but creation is real-time safe.
 */
#pragma once

#include "tools/simulator/rig_config.h"

#include <complex.h>

struct combustor;

/* `config` must outlive the combustor. It will be updated every `tick` s. free() it. */
struct combustor *combustor_create(const struct rig_config *config, double tick,
                                   struct error *error);

/* Updates all that changes slowly, for the tick around `time` s. */
void combustor_tick(struct combustor *combustor, double time);

/* Gives eta + i y at each microphone, in Pa, and moves on by a frame. */
void combustor_next(struct combustor *combustor, double complex *pressures);

/* A mode as it is now, at `time` s. A^2 is the sum of eta^2 + y^2 over its components. */
struct mode_truth combustor_mode_now(const struct combustor *combustor, unsigned mode, double time);
