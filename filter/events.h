/* The twin's queue of events. When it is full, the oldest gives way. Real-time safe. */
#pragma once

#include "filter/estimate.h"

/* One block can fail every microphone, and change the rest. */
enum {
    EVENT_CAPACITY = 2 * MAX_MICROPHONES
};

/* Start from {0}. */
struct events {
    uint64_t frame; /* given to each new event */
    unsigned first, count;
    struct twin_event queue[EVENT_CAPACITY];
};

/* Returns the new event, for the caller to complete. */
struct twin_event *events_add(struct events *events, enum twin_event_kind kind, double value,
                              double detail);
bool events_take(struct events *events, struct twin_event *event);
