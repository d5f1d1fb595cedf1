/* A thread that does one slow job at a time for the main thread. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct worker;

/* It writes to the eventfd `doorbell` after each job. NULL on failure. */
struct worker *worker_create(const char *name, int doorbell);

/* Waits for its job. */
void worker_destroy(struct worker *worker);

/* Only while it is not busy. */
void worker_give(struct worker *worker, void (*job)(void *), void *argument);
bool worker_busy(const struct worker *worker);

/* False if it is still busy after `timeout` ns. */
bool worker_wait(struct worker *worker, int64_t timeout);
