#include "rt/source/backend.h"

#include <stdarg.h>
#include <stdio.h>
#include <sys/eventfd.h>

void source_stop(struct source *source)
{
    source->stopped = true;
    eventfd_write(source->stop_event, 1);
}

bool source_wait(struct source *source, struct pollfd *polled, unsigned count, int64_t deadline)
{
    polled[count] = (struct pollfd){.fd = source->stop_event, .events = POLLIN};
    int64_t left = (deadline - clock_now() + MILLISECOND - 1) / MILLISECOND;
    return poll(polled, count + 1, left > 0 ? (int)left : 0) > 0 && !polled[count].revents;
}

void source_set_timing(struct source *source, struct source_timing timing)
{
    pthread_mutex_lock(&source->lock);
    source->timing = timing;
    pthread_mutex_unlock(&source->lock);
}

bool source_fail(struct source *source, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    pthread_mutex_lock(&source->lock);
    vsnprintf(source->error.text, sizeof source->error.text, format, arguments);
    pthread_mutex_unlock(&source->lock);
    va_end(arguments);
    return false;
}
