/*
 * The daemon's history. A thread of its own does all that touches the disk, and the others only
 * queue: what finds the queue full is lost to the history, and to nothing else.
 * Every function takes NULL, which stands for a daemon that keeps no history.
 */
#pragma once

#include "daemon/history/collector.h"
#include "daemon/history/store.h"

struct history_writer;

/* Copies its arguments. NULL without memory or a thread. */
struct history_writer *history_start(const struct history_config *config,
                                     const struct condition_names *conditions);

/* Stores what is queued, and closes the file. False if that takes more than `timeout` ns. */
bool history_finish(struct history_writer *writer, int64_t timeout);
/* Waits for that, however long it takes. */
void history_destroy(struct history_writer *writer);

/* For one thread, and real-time safe. Flush when the samples pause or end. */
void history_add_sample(struct history_writer *writer, const struct history_sample *sample);
void history_flush(struct history_writer *writer);

/* The rest is for any ordinary thread, and never waits for the disk. */
void history_add_event(struct history_writer *writer, const struct history_event *event);

struct history_status {
    const char *file;     /* NULL for none */
    struct error failure; /* why nothing is being stored; its text is empty if all is well */
    uint64_t dropped;     /* seconds and events that found the queue full */
};
void history_status(struct history_writer *writer, struct history_status *status);

struct history_notice {
    const char *name; /* "warning", "failed" or "resumed" */
    struct error message;
    bool good;
};
/* What has changed since the last call. For one thread, several times a second. */
bool history_next_notice(struct history_writer *writer, struct history_notice *notice);
