/* The state of the paper profile. For this folder alone. */
#pragma once

#include "filter/paper/bias.h"
#include "filter/paper/ensemble.h"
#include "filter/paper/fit.h"
#include "filter/paper/lesson.h"

enum lesson_stage {
    LESSON_NONE,
    LESSON_GATHERING,
    LESSON_READY,
    LESSON_OUT, /* another thread has it */
};

struct paper {
    struct profile profile;
    const struct twin_config *config;
    struct paper_plan plan;
    struct random random;

    /* The size of the data, from the last full window. Zero before the first. */
    struct window window;
    bool measuring;
    double level, peak; /* Pa, as in window.h */

    struct ensemble *ensemble;
    double mean[VARIABLES];
    double widest[VARIABLES]; /* the variances beyond which nothing is inflated */
    struct fit fit;

    struct bias_model *network;
    bool trained, own; /* whether it has weights, and whether they come from a lesson */
    bool suited;       /* and whether they are for this plan */
    struct bias_estimator bias;

    struct paper_lesson lesson;
    size_t capacity; /* frames in the lesson's window */
    enum lesson_stage stage;
    bool lesson_wanted;
};

static inline bool paper_uses_network(const struct paper *paper)
{
    return paper->suited && (paper->config->train || !paper->own);
}

/* The diagonal of Cdd, Pa^2. */
static inline double paper_observation_variance(const struct paper *paper)
{
    return paper->plan.table.observation_error * paper->level * paper->level;
}

/* Forecasts through a block, and assimilates its last frame. Real-time safe. */
enum step_result paper_advance(struct paper *paper, const struct block *block);

/* A new ensemble, for data of the present level. Real-time safe. */
void paper_draw(struct paper *paper);
