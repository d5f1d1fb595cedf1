/* A bounded queue of the recorder's events, which takes no memory while empty. Start from {0}. */
#pragma once

#include "daemon/recorder/recorder.h"

struct event_queue {
    struct queued_event *oldest, *newest;
    unsigned count;
};

/* When it is full, the oldest is dropped. */
void event_queue_push(struct event_queue *events, const struct recorder_event *event);
bool event_queue_pop(struct event_queue *events, struct recorder_event *event);
void event_queue_clear(struct event_queue *events);
