/*
 * Estimates the microphones' noise R and the turbulent forcing Q from the innovations. Real-time
 * safe.
 *
 * A microphone's difference variance, that of the change of its innovation from block to block,
 * follows its noise within tens of blocks. One factor takes that to the noise near the tone, and
 * one ratio takes the noise to the forcing. Those two are moved until the innovations are white
 * near the tone.
 */
#pragma once

#include "filter/model/observation_operator.h"

struct noise_estimator {
    double difference_variance[MAX_MICROPHONES], recent[MAX_MICROPHONES]; /* Pa^2 */
    double r_scale, q_over_r;

    /* As of the last noise_estimator_update(). */
    uint32_t usable;
    double weights[MAX_MICROPHONES]; /* 1 / R; 0 if not usable */
    struct whitening whitening;
    double forcing; /* the variance that a block adds to each state, G dt / 2, Pa^2 */
    /* Of the scalar Kalman filter for these noises: K, and the noise's share of the innovation. */
    double gain, r_over_s;

    double complex previous[MAX_MICROPHONES];
    /* The modal innovation through a narrow and a wide low-pass, and its power as each sees it. */
    double complex narrow[2], wide[2];
    double narrow_gain, wide_gain, narrow_sum, wide_sum, narrow_power, wide_power;
    unsigned summed;
    double age; /* blocks of learning */
};

/* From each microphone's difference variance, Pa^2. Call noise_estimator_update() next. */
void noise_estimator_init(struct noise_estimator *noise, unsigned microphones,
                          const double *difference_variance);

/* Takes the ratio from an earlier forcing (Pa^2 a block) and noises (Pa^2). */
void noise_estimator_resume(struct noise_estimator *noise, unsigned microphones, double forcing,
                            const double *variances);

/* Learns from the blocks since the last call, each `interval` s long, and sets the weights. */
void noise_estimator_update(struct noise_estimator *noise, const struct observation_operator *h,
                            uint32_t usable, double interval);

/*
 * Takes a block's innovations, which are zero where not usable, and the mode's rotation since the
 * last. Gives the weights for this block, less for outliers, and the share of each innovation that
 * is no spike. Returns the modal innovation's power against what is usual.
 */
double noise_estimator_weigh(struct noise_estimator *noise, const struct observation_operator *h,
                             const double complex *innovations, double complex rotation,
                             double signal_power, double *weights, double *inlier_fraction);

/* The variance of microphone m's observations, Pa^2. */
static inline double noise_variance(const struct noise_estimator *noise, unsigned m)
{
    return noise->r_scale * noise->difference_variance[m];
}
