/*
 * The life of a training job, for either estimator. Real-time safe, but for running a job.
 *
 *     IDLE -begin-> COLLECTING -complete-> READY -take-> RUNNING -finish-> IDLE
 */
#pragma once

#include "esn/executor.h"
#include "rt/base/error.h"

#include <stddef.h>
#include <stdint.h>

/* A training set, and the outcome of training on it. The first member of an estimator's own. */
struct training_job {
    bool (*run)(struct training_job *job, const double *reference, const struct executor *executor,
                struct error *error);

    /* The frames for which it can use a band-passed reference. It has no use for one if none. */
    struct reference_window {
        uint64_t first_frame;
        size_t frames;
        uint32_t usable; /* a bit for each microphone */
    } window;
    double frequency; /* Hz, of the resonance in the data */

    bool accepted;      /* the new network is to be adopted */
    double error_ratio; /* its error against the present network's, on unseen data */
};

enum training_state {
    TRAINING_IDLE,
    TRAINING_COLLECTING,
    TRAINING_READY,
    TRAINING_RUNNING, /* the job belongs to another thread */
};

/* The one job of a twin, which its trackers take in turn, to save memory. Start from {0}. */
struct training_slot {
    struct training_job *job;
    struct training *holder;
};

void training_slot_fill(struct training_slot *slot, struct training_job *job);

/* One tracker's. Start from {.slot}. Others read it, and change it through the functions below. */
struct training {
    struct training_slot *slot;
    enum training_state state;
    bool requested;
    bool stale; /* the running job's data are from before a restart */
};

/* Drops what was collected, any request, and the result of a job that is running. */
void training_restart(struct training *training);

void training_request(struct training *training);

/* Starts collecting, if that was requested and the slot is free. Returns whether it did. */
bool training_begin(struct training *training);
void training_complete(struct training *training);

/* The job, if it is ready. It then counts as running until training_finish(). */
struct training_job *training_take(struct training *training);

/* Returns whether the job's network is to be adopted. */
bool training_finish(struct training *training);

/* Trains on the calling thread. A failure leaves the job not accepted. Not real-time safe. */
void training_job_run(struct training_job *job);

/* Likewise, with the executor's cores, and with `reference` for the job's window unless NULL. */
bool training_job_run_with(struct training_job *job, const double *reference,
                           const struct executor *executor, struct error *error);
