/* The innovation d - q - b of one block, and its weights in the analysis. Real-time safe. */
#pragma once

#include "filter/continuous/ensemble.h"
#include "filter/continuous/noise_estimator.h"
#include "filter/frontend/block.h"

struct innovation {
    double complex predicted[MAX_MICROPHONES]; /* q = H z */
    double complex unbiased[MAX_MICROPHONES];  /* d - q, less any spike: what the network learns */
    double nis;             /* the mode's normalised innovation squared: 1 if the filter fits */
    double complex along;   /* q* R^-1 (d - q - b): changes of amplitude and of phase */
    double predicted_power; /* q* R^-1 q */
};

/*
 * For the phasors `observed` (d, less the shift) and the forecast `state`, with b in
 * `observations`. Sets their innovation and weights, and updates the noises.
 */
void innovation_compute(struct innovation *innovation, struct observations *observations,
                        struct noise_estimator *noise, const struct observation_operator *h,
                        const struct block *block, const double complex *observed,
                        const double *state, double complex rotation);
