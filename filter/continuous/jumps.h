/*
 * Notices a sudden change of the growth rate or of the frequency, which a random walk would take
 * seconds to follow. Real-time safe.
 */
#pragma once

#include "filter/continuous/drift.h"

/* What was believed of a parameter before it was set free. */
struct doubt {
    double left; /* s until it is decided; 0 if there is none */
    double mean, variance;
};

/* Start from {0}. */
struct jumps {
    double complex push; /* a leaky sum of the innovations along the state */
    double push_variance;
    struct doubt nu, omega;
};

/*
 * Takes the innovation times the forecast's conjugate, and the variance that noise gives each part
 * of that. The real part is a change of amplitude and the imaginary part one of phase. If either
 * persists, its parameter is set free. If that then stays where it was, its past is given back.
 */
void jumps_notice(struct jumps *jumps, const struct drift *drift, struct moments *moments,
                  double complex along, double variance, double interval);

/* Sets both free, after a time without data. */
void jumps_allow(struct jumps *jumps, const struct drift *drift, struct moments *moments);
