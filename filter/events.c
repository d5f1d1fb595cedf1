#include "filter/events.h"

static void drop_oldest(struct events *events)
{
    events->first = (events->first + 1) % EVENT_CAPACITY;
    events->count--;
}

struct twin_event *events_add(struct events *events, enum twin_event_kind kind, double value,
                              double detail)
{
    if (events->count == EVENT_CAPACITY)
        drop_oldest(events);
    struct twin_event *event = &events->queue[(events->first + events->count++) % EVENT_CAPACITY];
    *event =
        (struct twin_event){.kind = kind, .frame = events->frame, .value = value, .detail = detail};
    return event;
}

bool events_take(struct events *events, struct twin_event *event)
{
    if (events->count == 0)
        return false;
    *event = events->queue[events->first];
    drop_oldest(events);
    return true;
}
