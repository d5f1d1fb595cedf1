/*
 * Gives the state at every block, where an analysis takes several. It is a Kalman filter on the
 * state alone. It starts from each analysis, with the ensemble's parameters, noises and bias, and
 * gives nothing back to them. Real-time safe.
 */
#pragma once

#include "filter/continuous/ensemble.h"
#include "filter/continuous/noise_estimator.h"
#include "filter/frontend/block.h"

/* Start from {0}. Others read the first two members. */
struct state_filter {
    double mean[VARIABLES];                    /* at the centre of the last block */
    double complex bias_turn;                  /* from the centre of the last analysis to there */
    double variance_a, variance_b, covariance; /* of each part of z_a and z_b, Pa^2 */
};

/* Takes the state of an analysis, and turns it on to the centre of its last block. */
void state_filter_start(struct state_filter *filter, const double mean[VARIABLES],
                        double complex turn);

void state_filter_forecast(struct state_filter *filter, const struct envelope_ensemble *ensemble,
                           const struct time_step *step);

/* `bias` and `noise` are those of the last analysis, which took `blocks` blocks. */
void state_filter_correct(struct state_filter *filter, const struct block *block,
                          const struct observation_operator *h, const double *bias,
                          const struct noise_estimator *noise, double blocks);
