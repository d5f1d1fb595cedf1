#include "rt/record/news.h"

#include <stdlib.h>

enum {
    MAX_EVENTS = 256
};

struct queued_event {
    struct queued_event *next;
    struct recorder_event event;
};

static void drop_oldest(struct news *news)
{
    struct queued_event *oldest = news->oldest;
    news->oldest = oldest->next;
    news->count--;
    free(oldest);
}

void news_add(struct news *news, const struct recorder_event *event)
{
    struct queued_event *queued = malloc(sizeof *queued);
    if (!queued)
        return;
    *queued = (struct queued_event){.event = *event};
    *(news->oldest ? &news->newest->next : &news->oldest) = queued;
    news->newest = queued;
    if (++news->count > MAX_EVENTS)
        drop_oldest(news);
}

bool news_take(struct news *news, struct recorder_event *event)
{
    if (!news->oldest)
        return false;
    *event = news->oldest->event;
    drop_oldest(news);
    return true;
}

void news_clear(struct news *news)
{
    while (news->oldest)
        drop_oldest(news);
}
