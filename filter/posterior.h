/* The mean and covariance of the ensemble: what a forecast starts from and what a restart keeps. */
#pragma once

#include "filter/estimate.h"
#include "filter/model/variables.h"

struct posterior {
    double mean[VARIABLES];
    double covariance[VARIABLES][VARIABLES];
    double forcing;                /* G, Pa^2/s; 0 in a profile without one */
    double noise[MAX_MICROPHONES]; /* variance of one observation, Pa^2 */
};

/* What a restart keeps of one mode. */
struct saved_mode {
    unsigned mode; /* its number; 0 gives it a new one */
    int order;     /* NO_ORDER if its shape was learnt */
    struct posterior posterior;
};

/* Whether all is finite, and nothing negative that cannot be. Real-time safe. */
bool posterior_is_valid(const struct posterior *posterior);

/* Fills in the parameters, the growth rate and the quaternion state. Real-time safe. */
void posterior_to_estimate(const struct posterior *posterior, struct estimate *estimate);

/* The growth rate and its standard deviation, 1/s. Real-time safe. */
void posterior_growth_rate(const struct posterior *posterior, double *rate, double *spread);
