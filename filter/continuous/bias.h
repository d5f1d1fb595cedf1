/*
 * Estimates the model's bias with a network, and decides when to train a new one. The network sees
 * its inputs divided by the mode's running amplitude, so what it has learnt holds at any level.
 * All but create and destroy is real-time safe.
 */
#pragma once

#include "filter/continuous/lesson.h"

struct bias {
    const struct twin_config *config;
    struct bias_model *network;
    bool active, given; /* whether it is used, and whether it came from the user */
    /* The innovations d - q, before and after the last analysis. The step sets them. */
    double complex misses[MAX_MICROPHONES], residuals[MAX_MICROPHONES];
    double input[MAX_OBSERVATIONS + STATES];
    double power, scale; /* of the mode and the noise: Pa^2, Pa */

    struct continuous_lesson *lesson;
    enum {
        BIAS_WAITING,
        BIAS_COLLECTING,
        BIAS_DUE,
        BIAS_STUDYING
    } phase;
    size_t rows_wanted;
    double wait;                /* s until the next lesson, if the level stays */
    double level, lesson_level; /* mean squares: now, over a second, and in the last lesson */
    bool first;
};

bool bias_create(struct bias *bias, const struct twin_config *config,
                 const struct bias_model *network, struct error *error);
void bias_destroy(struct bias *bias);

/* For a new ensemble. With `forget`, a network that was trained here is dropped. */
void bias_restart(struct bias *bias, bool forget);

/* Call it whenever H has changed, and after bias_adopt(). */
void bias_aim(struct bias *bias, const struct observations *observations);

/* Sets the bias and its slopes for a forecast `state`, `rotation` after the last analysis. */
void bias_predict(struct bias *bias, const double *state, double complex rotation, double noise,
                  struct observations *observations);

/* After bias_predict(), with the misses in place: keeps the block, if a lesson wants it. */
void bias_record(struct bias *bias, const struct observations *observations,
                 const struct shape *shape, const struct stride *stride, bool quiet);

struct training_job *bias_lesson_due(struct bias *bias);
void bias_adopt(struct bias *bias);
void bias_retrain(struct bias *bias);
