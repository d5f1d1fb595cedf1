/* Training the network as the paper does. Not real-time safe. */
#pragma once

#include "filter/bias/trainer.h"
#include "filter/paper/window.h"

/* One window of raw frames. */
struct paper_job {
    struct training_job base;
    struct resolved_config resolved;
    double rate; /* Hz */
    struct training_window window;
    struct bias_model *network; /* where running it leaves the result */
};

/* As training_job.run. */
bool paper_job_run(struct training_job *job, const double *reference,
                   const struct executor *executor, struct error *error);

/* One search for the hyperparameters, over a window from each recording. */
struct trainer *paper_trainer_create(const struct twin_config *config);
