/*
 * Langevin regression: the model's parameters and its forcing, from the steps of the measured
 * state. It is a Kalman filter on the drift of the Bloch vector, which is linear in the parameters
 * and does not depend on the phase. Real-time safe.
 */
#pragma once

#include "filter/model/variables.h"

enum {
    BLOCH_AXES = 3,
    MODEL_PARAMETERS = VARIABLES - STATES,
    INSTRUMENT_LAG = 3, /* states: the forcing of a step has not reached those that are so old */
};

/* Plain data. */
struct langevin_model {
    double mean[VARIABLES];
    double covariance[MODEL_PARAMETERS][MODEL_PARAMETERS];
    double forcing; /* G, Pa^2/s; 0 until it is known */
};

/* |z_a|^2 - |z_b|^2, 2 Re(z_a* z_b) and 2 Im(z_a* z_b), in Pa^2. Its length is A^2. */
struct bloch_vector {
    double s[BLOCH_AXES];
};

/* Start from {}, with `azimuthal` set. */
struct langevin {
    bool azimuthal;
    struct langevin_model model;
    unsigned unbroken;                            /* states in a row; set it to 0 after a gap */
    struct bloch_vector expected[INSTRUMENT_LAG]; /* the last state, as each before it foretold */
    struct bloch_vector kicks;                    /* the residuals of this span, over their scale */
    double spans;                                 /* that the forcing is averaged over */
};

/* Takes these parameters, with the errors of a first guess. */
void langevin_guess(struct langevin *langevin, const double mean[VARIABLES]);

/* Takes a finite state, `interval` s after the last. Two poles at 2 / interval have smoothed it. */
void langevin_add(struct langevin *langevin, const double state[STATES], double interval);
