/* A bounded queue of the recorder's events, which takes no memory while empty. Start from {0}. */
#pragma once

#include "rt/recorder.h"

struct events {
    struct queued_event *oldest, *newest;
    unsigned count;
};

/* When it is full, the oldest makes way. */
void events_add(struct events *events, const struct recorder_event *event);
bool events_take(struct events *events, struct recorder_event *event);
void events_clear(struct events *events);
