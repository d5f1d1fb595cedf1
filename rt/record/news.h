/* A bounded queue of the recorder's events, which takes no memory while empty. Start from {0}. */
#pragma once

#include "rt/recorder.h"

struct news {
    struct queued_event *oldest, *newest;
    unsigned count;
};

/* When it is full, the oldest makes way. */
void news_add(struct news *news, const struct recorder_event *event);
bool news_take(struct news *news, struct recorder_event *event);
void news_clear(struct news *news);
