/*
 * The echo state network maps the mean innovation to [bias; innovation] one network step later.
 * Between analyses it runs in closed loop. All of it is real-time safe.
 */
#pragma once

#include "esn/esn.h"
#include "filter/paper/resolved_config.h"

enum {
    BIAS_STATES = 4
};

struct paper_bias {
    struct esn *esn;
    double
        *states; /* [BIAS_STATES][neurons]: the reservoir two, one and no steps ago, and scratch */
    unsigned microphones, neurons;
    double overshoot;  /* the part of a step by which whole steps pass the end of a block */
    double phase_step; /* of the oscillation in one step, rad */
    double step_cosine, step_sine;
    unsigned washout_left; /* open-loop steps before its output is used */
    bool needs_washout;    /* it has not been washed out since it was last cleared */
    uint32_t directed;     /* the microphones for which the ESN's directions are set */

    double input[MAX_MICROPHONES];        /* of the next step */
    double outputs[2 * MAX_MICROPHONES];  /* now */
    double earlier_bias[MAX_MICROPHONES]; /* one network step ago */
};

/* Clears the reservoir, and asks for a washout. Call it too when the ESN has changed. */
void paper_bias_clear(struct paper_bias *estimator, const struct resolved_config *resolved);

void paper_bias_forecast(struct paper_bias *estimator, unsigned steps);

/* After a block's steps: takes the network back by its overshoot, if it has one. */
void paper_bias_rewind(struct paper_bias *estimator);

/* Takes the innovation of the usable microphones as the next input, for modal pressures `eta`. */
void paper_bias_set_innovation(struct paper_bias *estimator, const struct resolved_config *resolved,
                               const double *samples, uint32_t usable, const double eta[2]);

/*
 * slopes[microphone] is that row of J H, with J the Jacobian db/dq: how its next bias changes with
 * the modal pressures.
 */
void paper_bias_jacobian(struct paper_bias *estimator, const struct resolved_config *resolved,
                         uint32_t usable, double slopes[][2]);

/* The bias's rate of change over omega, Pa, taking it for a sinusoid. */
static inline double paper_bias_quadrature(const struct paper_bias *estimator, unsigned microphone)
{
    return (estimator->step_cosine * estimator->outputs[microphone] -
            estimator->earlier_bias[microphone]) /
           estimator->step_sine;
}

/* Whether every output is within `limit` Pa of zero. */
bool paper_bias_is_within(const struct paper_bias *estimator, double limit);
