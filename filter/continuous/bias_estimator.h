/*
 * Estimates the model's bias b and its Jacobian J with a network, and decides when to train a new
 * one. The network's inputs are divided by the mode's running amplitude, so that it holds at any
 * level. All but create and destroy is real-time safe.
 */
#pragma once

#include "filter/continuous/block_timing.h"
#include "filter/continuous/ensemble.h"
#include "filter/continuous/training_set.h"

struct bias_estimator {
    const struct twin_config *config;
    struct bias_model *network;
    bool trained, given; /* whether it has weights, and whether they came from the user */
    bool active;         /* they are for this mode */
    double complex analysis_residual[MAX_MICROPHONES]; /* d - q after the last analysis */
    double input[MAX_OBSERVATIONS + STATES];
    /* The network sees the phasors times this, so that they turn from step to step as from block to
     * block. So it holds however many blocks an analysis takes. */
    double complex turn;
    double power, scale; /* of the mode and the noise: Pa^2, Pa */

    struct training *training;
    struct training_set *set, *own_set; /* the twin's one, which the first estimator creates */
    double left;                        /* s of rows that are still wanted */
    double wait;                        /* s until the next training, if the level stays */
    double level, training_level;       /* mean squares: now, over a second, and in the last set */
    bool first;
};

bool bias_create(struct bias_estimator *bias, const struct twin_config *config,
                 const struct bias_model *network, struct training *training, struct error *error);
void bias_destroy(struct bias_estimator *bias);

/*
 * For a new ensemble at `frequency` Hz. With `forget`, a network that was trained here is dropped.
 */
void bias_restart(struct bias_estimator *bias, double frequency, bool forget);

/* Data are missing, so the rows that are being collected are dropped. */
void bias_interrupt(struct bias_estimator *bias);

/* Call it whenever H has changed, and after bias_adopt(). */
void bias_set_operator(struct bias_estimator *bias, const struct observations *observations);

/* Gives the network's next input: each microphone's d - q after an analysis, or NULL for zeros. */
void bias_set_residual(struct bias_estimator *bias, const double complex *residual);

/* Sets b for a forecast `state`, `rotation` after the last analysis. */
void bias_predict(struct bias_estimator *bias, const double *state, double complex rotation,
                  const struct block_timing *timing, double noise,
                  struct observations *observations);

/* After bias_predict(): sets -J H. It changes slowly, since the reservoir is nearly linear.
 * `bandwidth` is the filter's gain over the block's length, 1/s. */
void bias_linearise(const struct bias_estimator *bias, struct observations *observations,
                    double bandwidth);

/* After bias_predict(): keeps the block's d - q, if a training set is being collected. */
void bias_record(struct bias_estimator *bias, const struct observations *observations,
                 const double complex *forecast_innovation, const struct observation_operator *h,
                 const struct block_timing *timing, bool quiet);

void bias_adopt(struct bias_estimator *bias);
