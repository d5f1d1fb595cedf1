/* Watches the pipeline's threads and the source's rate, and feeds systemd's watchdog. */
#pragma once

#include "daemon/pipeline/pipeline.h"
#include "daemon/service/notifier.h"

enum {
    TICKS_PER_SECOND = 20
};

struct watchdog {
    const char *hung;                 /* the name of a thread that has stopped working, or NULL */
    int64_t interval, fed_at;         /* ns; the interval is 0 if systemd has no watchdog */
    bool progressed[PIPELINE_STAGES]; /* since it was fed */
    unsigned idle_ticks[PIPELINE_STAGES];
    unsigned seconds_off_rate; /* in a row */
};

void watchdog_init(struct watchdog *watchdog);

/* Call it TICKS_PER_SECOND times a second. It sets `hung`. */
void watchdog_tick(struct watchdog *watchdog, struct pipeline *pipeline, struct notifier *notifier);

/*
 * Call it once a second. True once, when the measured rate has long been far from `rate` Hz:
 * nothing else shows that a pipe's settings are not its writer's.
 */
bool watchdog_check_rate(struct watchdog *watchdog, const struct status_snapshot *snapshot,
                         double rate);
