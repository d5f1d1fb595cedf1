#include "daemon/service/watchdog.h"

#include "rt/clock.h"

#include <math.h>
#include <string.h>
#include <systemd/sd-daemon.h>

enum {
    HUNG_TICKS = 2 * TICKS_PER_SECOND, /* ticks, because time passes in a stopped process too */
    FEEDS_PER_TIMEOUT = 4,             /* twice what systemd advises */
    OFF_RATE_SECONDS = 10,             /* longer than a short pause of the source disturbs it */
};

/* No clock is so wrong, and usual rates lie further apart: 50 and 51.2 kHz by 2.4 %. */
static const double rate_tolerance = 0.02;

void watchdog_init(struct watchdog *watchdog)
{
    *watchdog = (struct watchdog){0};
    uint64_t timeout;
    if (sd_watchdog_enabled(0, &timeout) > 0)
        watchdog->interval = (int64_t)timeout * MICROSECOND / FEEDS_PER_TIMEOUT;
}

void watchdog_tick(struct watchdog *watchdog, struct pipeline *pipeline, struct notifier *notifier)
{
    bool all = true;
    watchdog->hung = NULL;
    for (enum pipeline_stage stage = 0; stage < PIPELINE_STAGES; stage++) {
        bool progressed = pipeline_progressed(pipeline, stage);
        watchdog->progressed[stage] |= progressed;
        watchdog->idle_ticks[stage] = progressed ? 0 : watchdog->idle_ticks[stage] + 1;
        if (watchdog->idle_ticks[stage] >= HUNG_TICKS)
            watchdog->hung = stage_thread_names[stage];
        all = all && watchdog->progressed[stage];
    }
    int64_t now = clock_now();
    if (all && watchdog->interval && now - watchdog->fed_at >= watchdog->interval) {
        notifier_post(notifier, NOTICE_WATCHDOG, NULL);
        watchdog->fed_at = now;
        memset(watchdog->progressed, 0, sizeof watchdog->progressed);
    }
}

bool watchdog_check_rate(struct watchdog *watchdog, const struct status_snapshot *snapshot,
                         double rate)
{
    bool off = snapshot->input == SOURCE_RUNNING && !snapshot->faster_than_real_time &&
               fabs(snapshot->measured_rate / rate - 1) > rate_tolerance;
    watchdog->seconds_off_rate = off ? watchdog->seconds_off_rate + 1 : 0;
    return watchdog->seconds_off_rate == OFF_RATE_SECONDS;
}
