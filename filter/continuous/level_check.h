/*
 * Notices that the sound has left the level to which the noises and kappa's prior are scaled, so
 * that the estimator must begin afresh. Real-time safe.
 */
#pragma once

#include "filter/continuous/noise_estimator.h"
#include "filter/frontend/block.h"

/* Start from {0}, with what was heard before the start in `most_heard`. */
struct level_check {
    double earlier[2]; /* the power of the last two blocks, over all microphones, Pa^2 */
    double most_heard, most_noise; /* the recent peaks of that, and of R, Pa^2 */
    double least_heard;            /* and its recent trough */
    double faded;                  /* s for which the mode has been far below its mean */
};

/* At a bang, or when an amplifier is switched. It compares one block's phasors with H z. */
bool level_has_jumped(struct level_check *check, const struct noise_estimator *noise,
                      const struct observation_operator *h, const double *state,
                      const struct block *block, double interval);

/*
 * After a blow-out, a limit cycle or a burst of noise. `power` is A^2 and `mean_power` its mean,
 * Pa^2. `elapsed` is the time since the last call, s.
 */
bool level_has_faded(struct level_check *check, const struct noise_estimator *noise, double power,
                     double mean_power, double elapsed);
