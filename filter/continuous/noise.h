/*
 * Learns the microphones' noise and the turbulent forcing from the innovations. Real-time safe.
 *
 * A microphone's roughness, the change of its innovation from block to block, follows its noise
 * within tens of blocks. One factor takes that to the noise near the tone, and one ratio takes the
 * noise to the forcing. Those two are moved until the innovations are white near the tone.
 */
#pragma once

#include "filter/continuous/shape.h"

struct noise {
    double roughness[MAX_MICROPHONES], recent[MAX_MICROPHONES]; /* Pa^2 */
    double factor, ratio;

    /* As of the last noise_settle(). */
    uint32_t usable;
    double weights[MAX_MICROPHONES]; /* 1 / R; 0 if not usable */
    struct projection projection;
    double forcing; /* the variance that a block adds to each state, G dt / 2, Pa^2 */
    /* Of the scalar Kalman filter for these noises: K, and the noise's share of the innovation. */
    double gain, share;

    double complex previous[MAX_MICROPHONES];
    /* The modal innovation through a narrow and a wide low-pass, and its power as each sees it. */
    double complex narrow[2], wide[2];
    double narrow_gain, wide_gain, narrow_sum, wide_sum, narrow_power, wide_power;
    unsigned summed;
    double age; /* blocks of learning */
};

/* From each microphone's roughness, Pa^2. Call noise_settle() next. */
void noise_init(struct noise *noise, unsigned microphones, const double *roughness);

/* Takes the ratio from an earlier forcing (Pa^2 a block) and noises (Pa^2). */
void noise_resume(struct noise *noise, unsigned microphones, double forcing,
                  const double *variances);

/* Learns from the blocks since the last call, each `interval` s long, and sets the weights. */
void noise_settle(struct noise *noise, const struct shape *shape, uint32_t usable, double interval);

/*
 * Takes a block's innovations, which are zero where not usable, and the mode's rotation since the
 * last. Gives the weights for this block, less for outliers, and the share of each innovation that
 * is no spike. Returns the modal innovation's power against what is usual.
 */
double noise_weigh(struct noise *noise, const struct shape *shape,
                   const double complex *innovations, double complex rotation, double signal_power,
                   double *weights, double *kept);

/* The variance of microphone m's observations, Pa^2. */
static inline double noise_variance(const struct noise *noise, unsigned m)
{
    return noise->factor * noise->roughness[m];
}
