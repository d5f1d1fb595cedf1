/*
 * Keeps the pipeline and ZeroMQ's sending thread on one processor. Each period passes through four
 * threads in turn, and waking a thread on an idle processor costs many times the twin's whole step.
 */
#pragma once

#include "rt/base/error.h"

#include <sched.h>

struct placement {
    int cpu; /* -1 for none */
    bool automatic;
    cpu_set_t allowed;
    unsigned slow_seconds; /* in a row */
};

/* `setting` is scheduling.cpu. */
bool placement_choose(struct placement *placement, double setting, struct error *error);

/* Threads that are started between these two calls keep to the processor. */
void placement_enter(const struct placement *placement);
void placement_leave(const struct placement *placement);

/* Frees every thread for good, unless the user chose the processor. */
void placement_release(struct placement *placement);

/* Once a second: does that if the twin's load is heavy, or others crowd the processor. */
void placement_review(struct placement *placement, double load, double latency);
