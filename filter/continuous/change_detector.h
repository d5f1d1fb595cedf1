/*
 * Detects a sudden change of the growth rate or of the frequency, which a random walk would take
 * seconds to follow. Real-time safe.
 */
#pragma once

#include "filter/continuous/process_noise.h"

/* A parameter's mean and variance before its inflation. */
struct saved_marginal {
    double left; /* s until it is decided; 0 if there is none */
    double mean, variance;
};

/* Start from {0}. */
struct change_detector {
    double complex leaky_sum; /* a leaky sum of the innovations along the state */
    double sum_variance;
    double excess; /* of the actual variance over that, relative */
    struct saved_marginal nu, omega;
};

/*
 * Takes the innovation times the forecast's conjugate, and the variance that noise gives each part
 * of that. The real part is a change of amplitude and the imaginary part one of phase. If either
 * persists, its parameter's variance is inflated. If the mean then stays, that is undone.
 * `interval` is in s, and is `stretch` times that of short steps.
 */
void change_detector_update(struct change_detector *detector, const struct process_noise *process,
                            struct moments *moments, double complex along, double variance,
                            double interval, double stretch);

/* Inflates both, after a time without data. */
void change_detector_trigger(struct change_detector *detector, const struct process_noise *process,
                             struct moments *moments);
