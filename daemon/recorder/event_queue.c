#include "daemon/recorder/event_queue.h"

#include <stdlib.h>

enum {
    MAX_EVENTS = 256
};

struct queued_event {
    struct queued_event *next;
    struct recorder_event event;
};

static void drop_oldest(struct event_queue *events)
{
    struct queued_event *oldest = events->oldest;
    events->oldest = oldest->next;
    events->count--;
    free(oldest);
}

void event_queue_push(struct event_queue *events, const struct recorder_event *event)
{
    struct queued_event *queued = malloc(sizeof *queued);
    if (!queued)
        return;
    *queued = (struct queued_event){.event = *event};
    *(events->oldest ? &events->newest->next : &events->oldest) = queued;
    events->newest = queued;
    if (++events->count > MAX_EVENTS)
        drop_oldest(events);
}

bool event_queue_pop(struct event_queue *events, struct recorder_event *event)
{
    if (!events->oldest)
        return false;
    *event = events->oldest->event;
    drop_oldest(events);
    return true;
}

void event_queue_clear(struct event_queue *events)
{
    while (events->oldest)
        drop_oldest(events);
}
