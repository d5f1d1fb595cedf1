/* What is assumed of the parameters: where they start, and how they wander. Real-time safe. */
#pragma once

#include "filter/continuous/ensemble.h"

struct drift {
    double lowest, highest;                   /* omega, rad/s */
    double anchor;                            /* omega when the mode was last heard */
    double prior[VARIABLES], walk[VARIABLES]; /* standard deviations, and those per root second */
    double last_nu, trend;                    /* 1/s, 1/s^2 */

    double age;          /* s */
    double peak;         /* the largest recent |z|^2, Pa^2 */
    double power;        /* its mean over the last second */
    bool self_sustained; /* the mode is louder than the forcing could keep a stable one */
    double calm;         /* the share of the walks' variance that is allowed at this amplitude */
    double widest_kappa; /* the widest prior that kappa has been given */
};

/* Sets the parameters' means and spreads, for a state that is in place and a block of `interval` s.
 */
void drift_init(struct drift *drift, struct moments *moments, unsigned modes, double omega,
                double rate, double interval);

/* Takes the parameters of an earlier run, allowing that the rig has changed since. */
void drift_resume(const struct drift *drift, struct moments *moments,
                  const struct posterior *earlier);

/* Lets `elapsed` s pass without data. */
void drift_spread(const struct drift *drift, struct moments *moments, double elapsed);

/* Lets them pass with data, under a forcing G (Pa^2/s). While `quiet`, nothing holds the frequency,
 * so it is drawn back. */
void drift_follow(struct drift *drift, struct moments *moments, double elapsed, double forcing,
                  bool quiet);

/* Keeps the parameters where a forecast of `interval` s is sound. Call it after each analysis. */
void drift_bound(struct drift *drift, struct moments *moments, double interval);

/* The damping that saturation gives at the usual amplitude, 1/s. */
double drift_saturation(const struct drift *drift, const struct moments *moments);
