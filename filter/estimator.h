/*
 * An estimator forecasts and analyses one mode. The setting twin.profile chooses which. All but
 * check, create, destroy and create_trainer is real-time safe.
 */
#pragma once

#include "filter/bias/bias_model.h"
#include "filter/bias/training.h"
#include "filter/frontend/block.h"
#include "filter/posterior.h"

#include <complex.h>

enum step_result {
    STEP_WAITING,  /* not started yet: there is nothing to report */
    STEP_FORECAST, /* no data were used */
    STEP_ANALYSED,
    STEP_RESTARTED, /* the ensemble diverged, and has been drawn afresh */
};

/* The first member of an estimator's own state. The estimator alone writes it. */
struct estimator {
    unsigned block_length;         /* frames in the next block */
    double block_frequency;        /* to fit in it, Hz */
    double complex block_rotation; /* of that frequency in a block */
    double usual_block;            /* s: its length, but for a slow pace */

    /* Of the last step. At a slow pace, the judge too takes the blocks of an analysis as one. */
    struct joined_blocks {
        bool joins;
        const struct block *whole; /* NULL until the analysis has all its blocks */
        double complex rotation;   /* from one whole to the next */
    } joined;
};

struct estimator_methods {
    /* Whether it takes its frequency from the survey, and waits for one. */
    bool follows_survey;
    /* Seconds of assimilation before its growth rate is worth a verdict. */
    double settling_time;

    bool (*check)(const struct twin_config *config, struct error *error);
    /*
     * The configuration and `training` outlive the estimator, which puts a job into the slot if
     * there is none. twin_adjust() changes the configuration in place.
     */
    struct estimator *(*create)(const struct twin_config *config, const struct bias_model *network,
                                struct training *training, struct error *error);
    void (*destroy)(struct estimator *estimator);

    /*
     * Starts afresh at `frequency` (Hz; it may be 0 if the survey is not followed), or from
     * `earlier` if that is not NULL. Keeps its network, unless `forget` is set and it trained that
     * itself.
     */
    void (*start)(struct estimator *estimator, double frequency, const struct posterior *earlier,
                  bool forget);
    enum step_result (*step)(struct estimator *estimator, const struct block *block);

    /* These describe the last step. */
    void (*pressure)(const struct estimator *estimator, struct pressure *pressure);
    void (*posterior)(const struct estimator *estimator, struct posterior *posterior);
    /* Fills in the band, forcing, innovation, and each sensor's noise, gain and phase. */
    void (*status)(const struct estimator *estimator, struct twin_status *status);

    /* Takes over the network of its finished training job. */
    void (*adopt)(struct estimator *estimator);
    /* The network in use, or NULL. */
    const struct bias_model *(*network)(const struct estimator *estimator);
    struct trainer *(*create_trainer)(const struct twin_config *config);
};

extern const struct estimator_methods continuous_estimator, paper_estimator;

const struct estimator_methods *estimator_methods_of(const struct twin_config *config);
