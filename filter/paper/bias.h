/*
 * The echo state network at work: it hears the mean innovation, and gives [bias; innovation] one
 * network step later. Between analyses it hears its own forecast. All of it is real-time safe.
 */
#pragma once

#include "esn/esn.h"
#include "filter/paper/plan.h"

enum {
    BIAS_STATES = 4
};

struct bias_estimator {
    struct esn *esn;
    double
        *states; /* [BIAS_STATES][neurons]: the reservoir two, one and no steps ago, and scratch */
    unsigned microphones, neurons;
    double overshoot; /* the part of a step by which whole steps pass the end of a block */
    double turn;      /* of the oscillation in one step, rad */
    double turn_cosine, turn_sine;
    unsigned washout_left; /* network steps to be heard before it is believed */
    bool silent;           /* it has not been washed out since it was last cleared */
    uint32_t directed;     /* the microphones for which the ESN's directions are set */

    double input[MAX_MICROPHONES];        /* of the next step */
    double outputs[2 * MAX_MICROPHONES];  /* now */
    double earlier_bias[MAX_MICROPHONES]; /* one network step ago */
};

/* Forgets what it has heard, and asks for a washout. Call it too when the ESN has changed. */
void bias_clear(struct bias_estimator *estimator, const struct paper_plan *plan);

void bias_forecast(struct bias_estimator *estimator, unsigned steps);

/* After a block's steps: takes the network back by its overshoot, if it has one. */
void bias_rewind(struct bias_estimator *estimator);

/* Takes the innovation of the usable microphones as the next input, for modal pressures `modes`. */
void bias_hear(struct bias_estimator *estimator, const struct paper_plan *plan,
               const double *samples, uint32_t usable, const double modes[2]);

/* slopes[microphone] is that row of J H: how its next bias changes with the modal pressures. */
void bias_slopes(struct bias_estimator *estimator, const struct paper_plan *plan, uint32_t usable,
                 double slopes[][2]);

/* The bias's rate of change over omega, Pa, taking it for a sinusoid. */
static inline double bias_quadrature(const struct bias_estimator *estimator, unsigned microphone)
{
    return (estimator->turn_cosine * estimator->outputs[microphone] -
            estimator->earlier_bias[microphone]) /
           estimator->turn_sine;
}

/* Whether every output is within `limit` Pa of zero. */
bool bias_is_within(const struct bias_estimator *estimator, double limit);
