#include "daemon/service/journal.h"

#include "rt/base/text.h"
#include "rt/clock.h"

#include <inttypes.h>
#include <math.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define SD_JOURNAL_SUPPRESS_LOCATION
#include <systemd/sd-journal.h>

enum {
    BURST = 20,  /* messages of one kind in each interval */
    KINDS = 16,  /* limited apart: any more share the last limit */
    LINE = 2048, /* below PIPE_BUF, so that a pipe with any room takes it whole */
};
static const int64_t interval = 60 * SECOND;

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
    if (stderr_is_journal()) {
        char value[32] = "";
        if (isfinite(event->value))
            snprintf(value, sizeof value, "%.15g", event->value);
        sd_journal_send("MESSAGE=%s", text, "PRIORITY=%d", event->level,
                        "SYSLOG_IDENTIFIER=azitwind", "AZITWIN_EVENT=%s", event->kind,
                        "AZITWIN_NAME=%s", event->name ? event->name : "", "AZITWIN_VALUE=%s",
                        value, "AZITWIN_TIME=%.6f", time, NULL);
    } else if (poll(&(struct pollfd){STDERR_FILENO, POLLOUT, 0}, 1, 0) > 0) {
        const char *level = event->level == LOG_ERR       ? "error: "
                            : event->level == LOG_WARNING ? "warning: "
                                                          : "";
        fprintf(stderr, "azitwind: %.3f s: %s%s\n", time, level, text);
    }
}

static void end_burst(struct rate_limit *limit)
{
    if (limit->count > BURST) {
        unsigned held = limit->count - BURST;
        struct event_message event = {limit->kind, LOG_WARNING, "suppressed", held, ""};
        snprintf(event.text, sizeof event.text, "%u more '%s' events were published but not logged",
                 held, limit->kind);
        log_event(&event, limit->time);
    }
    limit->count = 0;
}

void journal_flush(bool all)
{
    for (struct rate_limit *limit = limits; limit < limits + KINDS; limit++)
        if (limit->count && (all || clock_now() - limit->start >= interval))
            end_burst(limit);
}

void journal_write(const struct event_message *event, double time)
{
    struct rate_limit *limit = limits;
    while (limit < limits + KINDS - 1 && limit->kind && strcmp(limit->kind, event->kind) != 0)
        limit++;
    limit->kind = event->kind;
    limit->time = time;
    if (!limit->count)
        limit->start = clock_now();
    if (++limit->count <= BURST)
        log_event(event, time);
}
