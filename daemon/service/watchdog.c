#include "daemon/daemon.h"

#include "rt/clock.h"

#include <math.h>
#include <string.h>
#include <systemd/sd-daemon.h>

enum {
    HUNG_TICKS =
        2 * TICKS_PER_SECOND /* ticks rather than time, which passes in a stopped process */
};

/* No clock is so wrong, and usual rates lie further apart: 50 and 51.2 kHz by 2.4 %. */
static const double rate_tolerance = 0.02;
static const unsigned rate_patience = 10; /* s */

void watchdog_start(struct daemon *daemon)
{
    uint64_t microseconds;
    if (sd_watchdog_enabled(0, &microseconds) > 0)
        daemon->watchdog_interval = (int64_t)microseconds * 1000 / 4;
    notifier_post(daemon->notifier, NOTICE_READY, NULL);
}

void watchdog_tick(struct daemon *daemon)
{
    const char *hung = NULL;
    bool all = true;
    for (enum stage stage = 0; stage < STAGES; stage++) {
        bool progressed = pipeline_progressed(daemon->pipeline, stage);
        daemon->progressed[stage] |= progressed;
        daemon->idle_ticks[stage] = progressed ? 0 : daemon->idle_ticks[stage] + 1;
        if (daemon->idle_ticks[stage] >= HUNG_TICKS)
            hung = thread_names[stage];
        all = all && daemon->progressed[stage];
    }
    if (hung && !daemon->hung)
        announce(daemon, "service", LOG_ERR, "hung", "the %s thread has stopped working", hung);
    daemon->hung = hung;

    int64_t now = clock_now();
    if (all && daemon->watchdog_interval &&
        now - daemon->watchdog_fed >= daemon->watchdog_interval) {
        notifier_post(daemon->notifier, NOTICE_WATCHDOG, NULL);
        daemon->watchdog_fed = now;
        memset(daemon->progressed, 0, sizeof daemon->progressed);
    }
}

void watchdog_check_rate(struct daemon *daemon)
{
    const struct view *view = pipeline_view(daemon->pipeline);
    double rate = daemon->settings.twin.rate;
    bool odd = view->input == SOURCE_RUNNING && !view->ahead &&
               fabs(view->measured_rate / rate - 1) > rate_tolerance;
    daemon->odd_seconds = odd ? daemon->odd_seconds + 1 : 0;
    if (daemon->odd_seconds == rate_patience)
        announce(daemon, "service", LOG_WARNING, "rate",
                 "frames arrive at %.0f Hz, but input.rate is %g: unless the source has paused, "
                 "the estimates are wrong. Check input.rate, input.width and input.format",
                 view->measured_rate, rate);
}
