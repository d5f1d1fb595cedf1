#include "daemon/history/history.h"

#include "daemon/service/worker.h"
#include "rt/base/text.h"
#include "rt/clock.h"
#include "rt/eventcount.h"
#include "rt/ring.h"
#include "rt/thread.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    SECONDS_QUEUE = 1 << 19, /* bytes: six minutes of three modes */
    EVENTS_QUEUE = 1 << 17,  /* bytes: some 600 events */
    EVENT_TEXTS = 5,
    EVENT_TEXT_SIZE = PATH_MAX,
};
/* With the second in hand, a crash loses 3 s at most. */
static const int64_t commit_interval = 2 * SECOND;
static const int64_t stall_time = 10 * SECOND; /* in one commit, after which that is a failure */
static const int64_t clock_step = 2 * SECOND;  /* more than a leap second */
static const double hurry_fill = 0.1;          /* of a queue, as a fast pipe fills it */

struct event_record {
    double time, value;
    int offsets[EVENT_TEXTS]; /* of kind, level, name, text and snapshot; -1 for NULL */
    char texts[];
};

struct history_writer {
    char path[PATH_MAX], source[PATH_MAX];
    struct history_store *store;
    struct second_collector collector;
    struct ring *seconds, *events;
    _Atomic uint64_t dropped;

    struct worker *worker; /* whose one job is run() */
    struct eventcount work;
    atomic_bool stopping;
    _Atomic int64_t busy_since; /* 0 between commits */

    pthread_mutex_t lock; /* for adding events and for these two; never held across the disk */
    struct error failure, warning;

    bool failure_announced;
    int64_t boot_time; /* Unix ns, by the wall clock as it was set at the last notice */
};

static void store_queued_event(struct history_store *store, const struct event_record *queued)
{
    const char *texts[EVENT_TEXTS];
    for (int i = 0; i < EVENT_TEXTS; i++)
        texts[i] = queued->offsets[i] < 0 ? NULL : queued->texts + queued->offsets[i];
    store_add_event(store, &(struct history_event){queued->time, texts[0], texts[1], texts[2],
                                                   texts[3], queued->value, texts[4]});
}

/* Records stay queued until they are committed, so a passing failure loses nothing. */
static bool commit(struct history_writer *writer, struct error *failure)
{
    size_t seconds = 0, events = 0;
    const void *record;
    store_begin(writer->store);
    for (size_t at = 0; (record = ring_browse(writer->seconds, &at, NULL)); seconds++)
        store_add_second(writer->store, record);
    for (size_t at = 0; (record = ring_browse(writer->events, &at, NULL)); events++)
        store_queued_event(writer->store, record);
    if (!store_commit(writer->store, failure))
        return false;
    for (; seconds > 0 && ring_peek(writer->seconds, NULL); seconds--)
        ring_release(writer->seconds);
    for (; events > 0 && ring_peek(writer->events, NULL); events--)
        ring_release(writer->events);
    return true;
}

static bool commit_and_report(struct history_writer *writer)
{
    struct error failure = {0}, warning;
    writer->busy_since = clock_now();
    bool committed = commit(writer, &failure);
    bool warned = store_next_warning(writer->store, &warning);
    if (!committed && warned) /* a damaged file has made way */
        committed = commit(writer, &failure);
    pthread_mutex_lock(&writer->lock);
    writer->failure = committed ? (struct error){0} : failure;
    if (warned)
        writer->warning = warning;
    writer->busy_since = 0;
    pthread_mutex_unlock(&writer->lock);
    return committed;
}

static bool is_filling(const struct history_writer *writer)
{
    return fmax(ring_fill(writer->seconds), ring_fill(writer->events)) > hurry_fill;
}

static void wait_for_work(struct history_writer *writer, bool may_hurry)
{
    for (int64_t due = clock_now() + commit_interval;;) {
        uint32_t sequence = eventcount_sequence(&writer->work);
        int64_t left = due - clock_now();
        if (left <= 0 || writer->stopping || (may_hurry && is_filling(writer)))
            return;
        eventcount_wait(&writer->work, sequence, left);
    }
}

static void run(void *argument)
{
    struct history_writer *writer = argument;
    for (bool last = false; !last;) {
        last = writer->stopping;
        bool committed = commit_and_report(writer);
        wait_for_work(writer, committed);
    }
    store_destroy(writer->store);
    writer->store = NULL;
}

static void release(struct history_writer *writer)
{
    worker_destroy(writer->worker);
    store_destroy(writer->store);
    ring_destroy(writer->seconds);
    ring_destroy(writer->events);
    pthread_mutex_destroy(&writer->lock);
    free(writer);
}

struct history_writer *history_start(const struct history_config *config,
                                     const struct condition_names *conditions)
{
    struct history_writer *writer = calloc(1, sizeof *writer);
    if (!writer)
        return NULL;
    /* The status names the file to programs in other directories. */
    if (*config->path != '/' && getcwd(writer->path, sizeof writer->path))
        text_append(writer->path, sizeof writer->path, "/");
    text_append(writer->path, sizeof writer->path, "%s", config->path);
    snprintf(writer->source, sizeof writer->source, "%s", config->source);
    struct history_config own = *config;
    own.path = writer->path;
    own.source = writer->source;
    writer->collector.names = *conditions;
    writer->boot_time = clock_to_unix(0);
    pthread_mutex_init(&writer->lock, NULL);

    if ((writer->store = store_create(&own)) && (writer->seconds = ring_create(SECONDS_QUEUE)) &&
        (writer->events = ring_create(EVENTS_QUEUE)) &&
        (writer->worker = worker_create("history", NO_WAKE_FD))) {
        memory_lock(&writer->collector, sizeof writer->collector);
        ring_lock(writer->seconds);
        worker_start(writer->worker, run, writer);
        return writer;
    }
    release(writer);
    return NULL;
}

bool history_finish(struct history_writer *writer, int64_t timeout)
{
    if (!writer)
        return true;
    writer->stopping = true;
    eventcount_signal(&writer->work);
    return worker_wait(writer->worker, timeout);
}

void history_destroy(struct history_writer *writer)
{
    if (!writer)
        return;
    history_finish(writer, 0);
    release(writer);
}

void history_flush(struct history_writer *writer)
{
    struct period second;
    if (!writer || !collector_take(&writer->collector, &second))
        return;
    writer->dropped += !ring_push(writer->seconds, &second, period_size(&second));
    if (is_filling(writer))
        eventcount_signal(&writer->work);
}

void history_add_sample(struct history_writer *writer, const struct history_sample *sample)
{
    if (!writer)
        return;
    if (collector_is_due(&writer->collector, sample))
        history_flush(writer);
    collector_add(&writer->collector, sample);
}

void history_add_event(struct history_writer *writer, const struct history_event *event)
{
    if (!writer)
        return;
    const char *texts[EVENT_TEXTS] = {event->kind, event->level, event->name, event->text,
                                      event->snapshot};
    union {
        struct event_record queued;
        char room[sizeof(struct event_record) + (size_t)EVENT_TEXTS * EVENT_TEXT_SIZE];
    } record;
    record.queued.time = event->time;
    record.queued.value = event->value;
    size_t used = 0;
    for (int i = 0; i < EVENT_TEXTS; i++) {
        record.queued.offsets[i] = texts[i] ? (int)used : -1;
        if (texts[i])
            used += strlen(text_clean(record.queued.texts + used, EVENT_TEXT_SIZE, texts[i])) + 1;
    }
    pthread_mutex_lock(&writer->lock);
    writer->dropped += !ring_push(writer->events, &record, sizeof record.queued + used);
    pthread_mutex_unlock(&writer->lock);
    if (is_filling(writer))
        eventcount_signal(&writer->work);
}

void history_status(struct history_writer *writer, struct history_status *status)
{
    *status = (struct history_status){0};
    if (!writer)
        return;
    status->file = writer->path;
    status->dropped = writer->dropped;
    pthread_mutex_lock(&writer->lock);
    status->failure = writer->failure;
    int64_t busy_since = writer->busy_since;
    pthread_mutex_unlock(&writer->lock);
    if (busy_since && clock_now() - busy_since > stall_time)
        error_set(&status->failure, "the disk of %s does not answer", SHOWN_PATH(writer->path));
}

static bool clock_has_stepped(struct history_writer *writer, struct error *message)
{
    int64_t step = clock_to_unix(0) - writer->boot_time;
    writer->boot_time += step;
    if (llabs(step) < clock_step)
        return false;
    error_set(message,
              "the system's clock was set %s by %.0f s: the history goes on by the new time, and "
              "its earlier rows keep theirs",
              step > 0 ? "forward" : "back", fabs((double)step / SECOND));
    return true;
}

bool history_next_notice(struct history_writer *writer, struct history_notice *notice)
{
    if (!writer)
        return false;
    pthread_mutex_lock(&writer->lock);
    *notice = (struct history_notice){"warning", writer->warning, false};
    *writer->warning.text = '\0';
    pthread_mutex_unlock(&writer->lock);
    if (*notice->message.text || clock_has_stepped(writer, &notice->message))
        return true;

    struct history_status status;
    history_status(writer, &status);
    bool failing = *status.failure.text;
    if (failing == writer->failure_announced)
        return false;
    writer->failure_announced = failing;
    notice->name = failing ? "failed" : "resumed";
    notice->good = !failing;
    error_set(&notice->message,
              failing ? "the history is not being stored: %s"
                      : "the history is being stored again%s",
              status.failure.text);
    return true;
}
