/* Trains one network on the jobs of several twins of one rig. Not real-time safe. */
#pragma once

#include "filter/bias/bias_model.h"
#include "filter/bias/training.h"

/* The first member of an estimator's own. */
struct trainer {
    /* Whether a recording gives one job, at the frequency that its twin settles on, or many. */
    bool one_job_each;

    /*
     * Takes a job from twin_poll_training() in place of running it, with a reference as for
     * training_job_run_with(). The twin adopts nothing from it.
     */
    bool (*add)(struct trainer *trainer, struct training_job *job, const double *reference,
                struct error *error);
    /* The network, or NULL. `details` gets some lines on the training for the user. */
    struct bias_model *(*finish)(struct trainer *trainer, const struct executor *executor,
                                 char *details, size_t size, struct error *error);
    /* How much signal a job takes at `frequency` Hz, in words. */
    void (*describe_need)(const struct twin_config *config, double frequency, char *text,
                          size_t size);
    void (*destroy)(struct trainer *trainer);
};

/* For the profile that the configuration names. NULL without memory. */
struct trainer *trainer_create(const struct twin_config *config);
