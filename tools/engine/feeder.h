/*
 * The offline loop: feeds a twin, drains its events and runs its training jobs. A job ends before
 * the next frame is fed, so a run is causal and repeatable. It neither prints nor exits.
 */
#pragma once

#include "filter/twin.h"

/* Set the members down to the callbacks, and zero the rest. */
struct feeder {
    struct twin *twin;
    unsigned microphones;

    /* Called in this order after each twin_feed(). Any may be NULL. False stops the loop. */
    void *context;
    void (*on_event)(void *context, const struct twin_event *event);
    bool (*on_frames)(void *context, const double *frames, uint64_t count, bool stepped);
    bool (*run_job)(void *context, struct training_job *job); /* in place of training_job_run() */

    const double *pending; /* interleaved, Pa; NULL for a gap */
    uint64_t pending_count;
    uint64_t frames; /* fed so far, gaps included */
};

/* Queues `count` frames, or a gap if `frames` is NULL. They must last until they have been fed. */
void feeder_load(struct feeder *feeder, const double *frames, uint64_t count);

/* Feeds queued frames until none is left or `frames` reaches `until`. False if it was stopped. */
bool feeder_run(struct feeder *feeder, uint64_t until);

/* Feeds queued frames up to the next analysis at most, and leaves training to the caller. */
bool feeder_step(struct feeder *feeder, uint64_t until);
