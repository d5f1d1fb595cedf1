/*
 * A tracker follows one mode: it steps an estimator on the front end's blocks, and judges the
 * mode's stability. All but create and destroy is real-time safe.
 */
#pragma once

#include "filter/estimator.h"
#include "filter/events.h"
#include "filter/frontend/mode_search.h"

struct tracker;

/* What the twin knows of the input, which decides the tracker's state. */
struct input_state {
    bool gap, assimilating, blind, misfit;
    enum detection detection;
};

/* The configuration and the queue outlive the tracker. */
struct tracker *tracker_create(const struct twin_config *config, const struct bias_model *network,
                               struct events *events, struct error *error);
void tracker_destroy(struct tracker *tracker);

/* As estimator_methods.start. */
void tracker_start(struct tracker *tracker, double frequency, const struct posterior *earlier,
                   bool forget);

/* The frequency to fit in the next block, Hz, and that block's frames. Both are 0 without one. */
double tracker_frequency(const struct tracker *tracker);
unsigned tracker_block_length(const struct tracker *tracker);

/* Whether it has made a step since it was started. */
bool tracker_is_running(const struct tracker *tracker);
int tracker_stability(const struct tracker *tracker);

/* Returns whether there is a new estimate. NULL stands for a block of another frequency. */
bool tracker_step(struct tracker *tracker, const struct block *block,
                  const struct input_state *input);

/* Counts frames that are in no block. */
void tracker_skip(struct tracker *tracker, uint64_t frames);

/* Between steps, when the input's state has changed. */
void tracker_update_state(struct tracker *tracker, const struct input_state *input);

/* These three need a running tracker. */
const struct pressure *tracker_pressure(struct tracker *tracker);
void tracker_estimate(const struct tracker *tracker, struct estimate *estimate);
void tracker_posterior(const struct tracker *tracker, struct posterior *posterior);

/* Fills in all but `frames`, `assimilating`, and what frontend_status() does. */
void tracker_status(const struct tracker *tracker, struct twin_status *status);

/* As the twin's functions of the same names. */
struct training_job *tracker_poll_training(struct tracker *tracker);
void tracker_finish_training(struct tracker *tracker);
void tracker_retrain(struct tracker *tracker);
const struct bias_model *tracker_bias_model(const struct tracker *tracker);
