/*
 * Trains a network that is to run in closed loop, with its last outputs as its next inputs, and
 * chooses its hyperparameters by the recycle validation of Racca and Magri (Neural Networks 142,
 * 2021): closed-loop trials on stretches of the series that it was fitted to. Not real-time safe.
 */
#pragma once

#include "esn/esn.h"
#include "esn/executor.h"

struct recycle_task {
    /* Writes one series, values[length][outputs]. Called from several threads at once. */
    void (*fill)(const void *context, unsigned series, double *values);
    const void *context;
    unsigned series;
    unsigned length;         /* steps; more than `washout` and `trial` together */
    unsigned washout, trial; /* steps in open loop, and then in closed loop */
    unsigned folds;          /* trials on each series */
    double input_noise;      /* against each input's standard deviation in its series */

    double spectral_radius[2], input_scaling[2]; /* the ranges to search */
    double tikhonov[2];                          /* both are tried */
    unsigned grid, refinements;
};

struct recycle_result {
    double tikhonov;
    double error; /* RMS of a typical trial, against that of predicting zero */
};

/*
 * Sets the gains, the hyperparameters and W_out. They do not depend on the executor.
 * False without memory, or if no hyperparameters gave a finite network.
 */
bool recycle_train(struct esn *esn, const struct recycle_task *task,
                   const struct executor *executor, struct recycle_result *result);
