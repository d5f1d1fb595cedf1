/*
 * Keeps the pipeline and ZeroMQ's sending thread on one processor. Each period passes through four
 * threads in turn, and waking a thread on an idle processor costs many times the twin's whole step.
 */
#pragma once

#include "rt/base/error.h"

#include <sched.h>

struct affinity {
    int cpu; /* -1 for none */
    bool automatic;
    cpu_set_t allowed;
    unsigned slow_seconds; /* in a row */
};

/* `setting` is scheduling.cpu. */
bool affinity_choose(struct affinity *affinity, double setting, struct error *error);

/* Threads that are started between these two calls keep to the processor. */
void affinity_enter(const struct affinity *affinity);
void affinity_leave(const struct affinity *affinity);

/* Frees every thread for good, unless the user chose the processor. */
void affinity_release(struct affinity *affinity);

/* Once a second: does that if the twin's load is heavy, or others crowd the processor. */
void affinity_review(struct affinity *affinity, double load, double latency);
