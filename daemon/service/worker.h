/*
 * An ordinary thread that does one slow job at a time. One other thread starts and collects them.
 */
#pragma once

#include <stdint.h>

struct worker;

enum worker_state {
    WORKER_IDLE,
    WORKER_BUSY,
    WORKER_DONE, /* until the job is collected, or another is started */
};

constexpr int NO_WAKE_FD = -1;

/* It writes to the eventfd `wake_fd` after each job. NULL on failure. */
struct worker *worker_create(const char *name, int wake_fd);
/* Waits for its job. */
void worker_destroy(struct worker *worker);

/* These three are real-time safe. Any thread may ask for the state. */
enum worker_state worker_state(const struct worker *worker);
/* Only while it is not busy. */
void worker_start(struct worker *worker, void (*job)(void *), void *argument);
/* Only when it is done: makes it idle, and returns the job's argument. */
void *worker_collect(struct worker *worker);

/* False if it is still busy after `timeout` ns, which may be 0. */
bool worker_wait(struct worker *worker, int64_t timeout);
