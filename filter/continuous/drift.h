/* What is assumed of the parameters: where they start, how they wander and jump. Real-time safe. */
#pragma once

#include "filter/continuous/ensemble.h"

struct drift {
    unsigned modes;
    double lowest, highest;                   /* omega, rad/s */
    double anchor;                            /* omega when the mode was last heard */
    double prior[VARIABLES], walk[VARIABLES]; /* standard deviations, and those per root second */
    double peak;                              /* the largest recent |z|^2, Pa^2 */
    double floor;                             /* the least |z|^2 at which saturation is expected */
    double complex push;                      /* a leaky sum of the innovations along the state */
};

/* Sets the parameters' means and spreads. `floor` is as above. */
void drift_init(struct drift *drift, struct moments *moments, unsigned modes, double omega,
                double rate, double floor);

/* Takes the parameters of an earlier run, allowing that the rig has changed since. */
void drift_resume(const struct drift *drift, struct moments *moments, const struct belief *earlier);

/* Lets `elapsed` s pass. While `quiet`, nothing holds the frequency, so it is drawn back. */
void drift_walk(struct drift *drift, struct moments *moments, double elapsed, bool quiet);

/* Keeps the parameters where a forecast of `interval` s is sound. Call it before each. */
void drift_bound(struct drift *drift, struct moments *moments, double interval);

/*
 * Takes the innovation along the state, in standard deviations: its real part is a change of
 * amplitude, and its imaginary part of phase. If either persists, that parameter is set free.
 */
void drift_notice_jumps(struct drift *drift, struct moments *moments, double complex along,
                        double interval);

/* The growth rate and the frequency may have jumped unseen. */
void drift_doubt(const struct drift *drift, struct moments *moments);
