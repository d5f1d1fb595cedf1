/* The state of the published estimator. For estimator.c and step.c alone. */
#pragma once

#include "filter/estimator.h"
#include "filter/paper/bias_estimator.h"
#include "filter/paper/divergence.h"
#include "filter/paper/ensemble.h"
#include "filter/paper/trainer.h"

struct paper {
    struct estimator base;
    const struct twin_config *config;
    struct resolved_config resolved;
    struct random random;

    /* The size of the data, from the last full window. Zero before the first. */
    struct training_window window;
    bool measuring;
    double level, peak; /* Pa, as in window.h */

    struct ensemble *ensemble;
    double mean[VARIABLES];
    double widest[VARIABLES]; /* the variances beyond which nothing is inflated */
    struct divergence divergence;

    struct bias_model *network;
    bool trained, self_trained; /* whether it has weights, and whether they come from a job */
    bool matches_config;        /* and whether they are for `resolved` */
    struct paper_bias bias;

    struct training *training;
    struct paper_job job;
    size_t capacity; /* frames in the job's window */
};

static inline bool paper_uses_network(const struct paper *paper)
{
    return paper->matches_config && (paper->config->train || !paper->self_trained);
}

/* The diagonal of Cdd, Pa^2. */
static inline double paper_observation_variance(const struct paper *paper)
{
    return paper->resolved.settings.observation_error * paper->level * paper->level;
}

/* Forecasts through a block, and assimilates its last frame. Real-time safe. */
enum step_result paper_advance(struct paper *paper, const struct block *block);

/* A new ensemble, for data of the present level. Real-time safe. */
void paper_draw(struct paper *paper);
