/* The recorder's events, and a bounded queue of them. */
#pragma once

#include "rt/base/error.h"

#include <limits.h>

enum recorder_event_kind {
    RECORDER_OPENED,   /* a file was begun */
    RECORDER_CLOSED,   /* a file is complete */
    RECORDER_FAILED,   /* the recording or the snapshot has stopped */
    RECORDER_DELETED,  /* an old recording exceeded record.keep */
    RECORDER_FALLBACK, /* io_uring was refused, so plain writes are used; said once */
};

struct recorder_event {
    enum recorder_event_kind kind;
    bool snapshot;
    char path[PATH_MAX];   /* of the WAV file, or empty */
    char text[ERROR_SIZE]; /* a sentence for the user */
};

/* It takes no memory while empty. Start from {0}. */
struct event_queue {
    struct queued_event *oldest, *newest;
    unsigned count;
};

/* When it is full, the oldest is dropped. */
void event_queue_push(struct event_queue *events, const struct recorder_event *event);
bool event_queue_pop(struct event_queue *events, struct recorder_event *event);
void event_queue_clear(struct event_queue *events);
