/*
 * The one loop that feeds a twin off line. It drains the events, and runs each job that the daemon
 * would give to another thread. A job ends before the next frame is fed, so a run is causal and
 * repeatable. It neither prints nor exits.
 */
#pragma once

#include "filter/bias/training.h"
#include "filter/twin.h"
#include "tools/engine/calibrated_reader.h"

/* Set what is wanted of the members down to the callbacks, and zero the rest. */
struct feeder {
    const struct calibrated_reader *input; /* if it has y_filtered, training takes that */
    unsigned threads;                      /* for a job; 0 takes every core */
    bool leaves_training;                  /* the caller polls for those jobs itself */

    /* Called in this order after each twin_feed(). False stops the loop. */
    void *context;
    void (*on_event)(void *context, const struct twin_event *event);
    bool (*on_frames)(void *context, const double *frames, uint64_t count, bool stepped,
                      struct error *error);
    void (*on_job)(void *context, bool ended); /* before and after each */

    const struct twin_config *config;
    struct twin *twin;
    struct recording_chunk
        pending;     /* in Pa, for the caller to set. It must last until it is fed. */
    uint64_t frames; /* fed so far, gaps included */
};

/* Creates the twin, with the network of bias.network. The settings must outlive it. */
bool feeder_start(struct feeder *feeder, struct settings *settings, struct error *error);
void feeder_stop(struct feeder *feeder);

/* Feeds pending frames until none is left or `frames` reaches `until`. */
bool feeder_run(struct feeder *feeder, uint64_t until, struct error *error);

/* The same, but up to the next analysis at most. */
bool feeder_step(struct feeder *feeder, uint64_t until, struct error *error);
