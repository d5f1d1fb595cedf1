#include "daemon/service/journal.h"

#include "rt/base/text.h"
#include "rt/clock.h"
#include "rt/eventcount.h"
#include "rt/ring.h"
#include "rt/thread.h"

#include <assert.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define SD_JOURNAL_SUPPRESS_LOCATION
#include <systemd/sd-journal.h>

enum {
    BURST = 20,  /* messages of one kind in each interval */
    KINDS = 24,  /* limited apart: any more share the last limit */
    LINE = 2048, /* below PIPE_BUF, so that a pipe takes it whole */
    QUEUE = 128, /* events */
};
static const int64_t interval = 60 * SECOND;
static const int64_t line_timeout = 10 * MILLISECOND, finish_timeout = SECOND;

struct log_entry {
    struct event_message event; /* its kind and name are static texts */
    double time;
};

static struct {
    bool is_journal;
    struct ring *queue;
    struct eventcount work, written;
    atomic_bool stopping;
    pthread_t thread;
    unsigned dropped; /* since the queue last had room */
    double time;      /* of the last event */
} logger;

static struct rate_limit {
    const char *kind;
    int64_t start;
    unsigned count;
    double time; /* of the last message */
} limits[KINDS];

static bool stderr_is_journal(void)
{
    const char *stream = getenv("JOURNAL_STREAM");
    struct stat status;
    if (!stream || fstat(STDERR_FILENO, &status) != 0)
        return false;
    char own[48];
    snprintf(own, sizeof own, "%ju:%ju", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino);
    return !strcmp(stream, own);
}

static void log_event(const struct event_message *event, double time)
{
    char text[LINE];
    text_clean(text, sizeof text, event->text);
    if (logger.is_journal) {
        char value[32] = "";
        if (isfinite(event->value))
            snprintf(value, sizeof value, "%.15g", event->value);
        sd_journal_send("MESSAGE=%s", text, "PRIORITY=%d", event->level,
                        "SYSLOG_IDENTIFIER=azitwind", "AZITWIN_EVENT=%s", event->kind,
                        "AZITWIN_NAME=%s", event->name ? event->name : "", "AZITWIN_VALUE=%s",
                        value, "AZITWIN_TIME=%.6f", time, NULL);
    } else {
        const char *level = event->level == LOG_ERR       ? "error: "
                            : event->level == LOG_WARNING ? "warning: "
                                                          : "";
        dprintf(STDERR_FILENO, "azitwind: %.3f s: %s%s\n", time, level, text);
    }
}

static void *run(void *unused)
{
    for (;;) {
        uint32_t sequence = eventcount_sequence(&logger.work);
        const struct log_entry *entry = ring_peek(logger.queue, NULL);
        if (entry) {
            log_event(&entry->event, entry->time);
            ring_release(logger.queue);
            eventcount_signal(&logger.written);
        } else if (logger.stopping) {
            return unused;
        } else {
            eventcount_wait(&logger.work, sequence, WAIT_FOREVER);
        }
    }
}

bool journal_start(void)
{
    logger.is_journal = stderr_is_journal();
    logger.queue = ring_create(QUEUE * (sizeof(struct log_entry) + RING_OVERHEAD));
    return logger.queue && thread_start(&logger.thread, "logger", run, NULL) == 0;
}

static bool wait_until_written(int64_t timeout)
{
    for (int64_t deadline = clock_now() + timeout;;) {
        uint32_t sequence = eventcount_sequence(&logger.written);
        int64_t left = deadline - clock_now();
        bool written = ring_fill(logger.queue) == 0;
        if (written || left <= 0)
            return written;
        eventcount_wait(&logger.written, sequence, left);
    }
}

static void queue_event(const struct event_message *event, double time)
{
    bool was_idle = ring_fill(logger.queue) == 0;
    struct log_entry entry = {*event, time};
    logger.dropped += !ring_push(logger.queue, &entry, sizeof entry);
    eventcount_signal(&logger.work);
    /* A script that reads the log after a command's reply then finds the line there. */
    if (was_idle && !logger.is_journal)
        wait_until_written(line_timeout);
}

static void end_burst(struct rate_limit *limit)
{
    if (limit->count > BURST) {
        unsigned held = limit->count - BURST;
        struct event_message event = {limit->kind, LOG_WARNING, "suppressed", held, ""};
        snprintf(event.text, sizeof event.text, "%u more '%s' events were published but not logged",
                 held, limit->kind);
        queue_event(&event, limit->time);
    }
    limit->count = 0;
}

static void report_omissions(bool all)
{
    for (struct rate_limit *limit = limits; limit < limits + KINDS; limit++)
        if (limit->count && (all || clock_now() - limit->start >= interval))
            end_burst(limit);
    if (logger.dropped && ring_fill(logger.queue) == 0) {
        struct event_message event = {"service", LOG_WARNING, "suppressed", logger.dropped, ""};
        snprintf(event.text, sizeof event.text,
                 "%u events were published but not logged, because the log took no lines",
                 logger.dropped);
        logger.dropped = 0;
        queue_event(&event, logger.time);
    }
}

void journal_flush(void)
{
    report_omissions(false);
}

bool journal_finish(void)
{
    /* What a full queue dropped can be reported only once that is empty. */
    do {
        report_omissions(true);
        if (!wait_until_written(finish_timeout))
            return false;
    } while (logger.dropped);
    logger.stopping = true;
    eventcount_signal(&logger.work);
    pthread_join(logger.thread, NULL);
    return true;
}

void journal_write(const struct event_message *event, double time)
{
    assert(logger.queue && !logger.stopping);
    struct rate_limit *limit = limits;
    while (limit < limits + KINDS - 1 && limit->kind && strcmp(limit->kind, event->kind) != 0)
        limit++;
    limit->kind = event->kind;
    limit->time = logger.time = time;
    if (!limit->count)
        limit->start = clock_now();
    if (++limit->count <= BURST)
        queue_event(event, time);
}
