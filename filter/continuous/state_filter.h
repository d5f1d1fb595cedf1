/*
 * Gives the state at every block, where an analysis takes several. It is a Kalman filter on the
 * state alone. It has the ensemble's model, noises and bias, and gives nothing back to them.
 * Real-time safe.
 */
#pragma once

#include "filter/continuous/noise_estimator.h"
#include "filter/frontend/block.h"

struct microphone_phasors {
    double real[MAX_MICROPHONES], imaginary[MAX_MICROPHONES];
};

/* Start from {0}, but for `kernels`. Others read the first two members. */
struct state_filter {
    double complex z[2];      /* (z_a, z_b) at the centre of the last block, Pa */
    double complex bias_turn; /* from the centre of the last analysis to there */
    const struct state_filter_kernels *kernels;

    /* As of that analysis. */
    double complex drift[2];                   /* the model's change of z in a block, Pa */
    double variance_a, variance_b, covariance; /* of each part of z_a and z_b, Pa^2 */
    double gain[2][2];                         /* on H* W times the innovation, Pa^2 */
    unsigned microphones;
    struct microphone_phasors h[2], bias;
    double weights[MAX_MICROPHONES]; /* W, 1/Pa^2 */
    double usual[MAX_MICROPHONES];   /* the variance of each part of a block's innovation, Pa^2 */
};

/* What an analysis of several blocks has found. */
struct state_analysis {
    const double *state, *bias;  /* at its centre */
    const double complex *drift; /* the forecast's change of that state, besides its rotation, Pa */
    const struct observation_operator *h;
    const struct noise_estimator *noise;
    double complex to_last; /* the rotation from its centre to that of its last block */
    double blocks;          /* in the next analysis */
    bool continued;         /* it and the last had data, and the filter ran between them */
};

void state_filter_take(struct state_filter *filter, const struct state_analysis *analysis);

/* Goes on to the next block, by the mode's `rotation`, and assimilates it if it may. */
void state_filter_step(struct state_filter *filter, const struct block *block,
                       double complex rotation);

struct state_filter_kernels {
    void (*correct)(struct state_filter *filter, const struct block_fit *fit, uint32_t usable);
};
KERNELS_DECLARE(state_filter_kernels);
