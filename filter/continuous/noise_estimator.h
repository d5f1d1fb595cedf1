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

#include "filter/continuous/constants.h"
#include "filter/continuous/whiteness.h"
#include "filter/model/observation_operator.h"

/* Others read it. */
struct noise_estimator {
    double difference_variance[MAX_MICROPHONES], recent[MAX_MICROPHONES]; /* Pa^2 */
    double complex previous[MAX_MICROPHONES];
    double r_scale, q_over_r;
    double stretch; /* the blocks' length over what it was at first */
    double wander;  /* the factor on omega's random walk */
    double age;     /* blocks of learning */

    /* The densities of whiteness.h: over a gust's time, over tens of blocks, and over seconds. */
    struct whiteness whiteness;
    double recent_density, recent_gain;
    double narrow_density, wide_density, phase_excess;
    double usual_density;
    double colour; /* the narrow band's lasting excess over the middle one, which no Q removes */

    /* As of the last noise_estimator_update(). */
    uint32_t usable;
    double weights[MAX_MICROPHONES]; /* 1 / R; 0 if not usable */
    struct whitening whitening;
    double forcing;   /* the variance that a block adds to each state, G dt / 2, Pa^2 */
    double r_over_s;  /* the noise's share of the innovation's variance */
    double bandwidth; /* over which the forcing stands above the noise, smoothed, 1/s */
};

/* The mode, as far as the noises depend on it. */
struct mode_dynamics {
    double damping;  /* of a disturbance of the state, 1/s */
    double power;    /* A^2, Pa^2 */
    double interval; /* of a block, s */
    bool rising;     /* far above its usual level, where the innovations are not white anyway */
};

/* From each microphone's difference variance, Pa^2. Call noise_estimator_update() next. */
void noise_estimator_init(struct noise_estimator *noise, unsigned microphones,
                          const double *difference_variance);

/* Takes the ratio from an earlier forcing (Pa^2 a block) and noises (Pa^2). */
void noise_estimator_resume(struct noise_estimator *noise, unsigned microphones, double forcing,
                            const double *variances);

/* Learns from the blocks since the last call, and sets the weights. */
void noise_estimator_update(struct noise_estimator *noise, const struct observation_operator *h,
                            uint32_t usable, const struct mode_dynamics *mode);

/* The blocks have become `ratio` times as long. G stays, and so does the noise's density. */
void noise_estimator_rescale(struct noise_estimator *noise, const struct observation_operator *h,
                             double ratio, const struct mode_dynamics *mode);

/*
 * Takes a block's innovations, which are zero where not usable, the mode's rotation since the last,
 * and the forecast. Gives the weights for this block, less for outliers, and the share of each
 * innovation that is no spike. Returns the mode's normalised innovation squared.
 */
double noise_estimator_weigh(struct noise_estimator *noise, const struct observation_operator *h,
                             const double complex *innovations, double complex rotation,
                             const double *state, double *weights, double *inlier_fraction);

/* The variance to expect of a slow sum of the mode's innovations, over that of R alone. */
double noise_estimator_slow_variance(const struct noise_estimator *noise);

/* The share of its weight that an observation keeps. It falls smoothly, and never to nothing. */
static inline double robust_weight(double power, double usual)
{
    return power > OUTLIER * usual ? OUTLIER * usual / power : 1;
}

/* The variance of microphone m's observations, Pa^2. */
static inline double noise_variance(const struct noise_estimator *noise, unsigned m)
{
    return noise->r_scale * noise->difference_variance[m];
}
