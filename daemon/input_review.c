/* Says what the source is doing, where that is more than a change of its state. */
#include "daemon/daemon.h"

#include <math.h>
#include <string.h>

static const double rate_tolerance = 1e-6; /* relative: far below what the twin resolves */
static const double long_period = 0.02;    /* s: a fifth of alarm.delay's default */
static const double short_buffer = 0.05;   /* s: a busy machine is often later than this */
static const double period_tolerance = 2;  /* a factor, as many cards offer powers of two only */

bool input_has_other_rate(const struct daemon *daemon, double *rate)
{
    *rate = source_timing(daemon->parts.source).rate;
    return *rate && fabs(*rate / daemon->settings.twin.rate - 1) > rate_tolerance;
}

static void report_timing(struct daemon *daemon, struct source_timing timing)
{
    unsigned wanted = daemon->settings.service.scheduling.period;
    double period = timing.period / timing.rate, buffer = timing.buffer / timing.rate;
    bool unmet = wanted ? fabs(log((double)timing.period / wanted)) >= log(period_tolerance)
                        : period > long_period;
    if (unmet)
        emit_event(daemon, "input", LOG_WARNING, "period",
                   "the device delivers %u frames at once, which delays every message by up to "
                   "%.0f ms: %s",
                   timing.period, 1000 * period,
                   wanted ? "it offers nothing nearer to scheduling.period. For dsnoop, set "
                            "period_size in its definition"
                          : "set scheduling.period to ask for fewer, or for dsnoop set period_size "
                            "in its definition");
    if (buffer < short_buffer)
        emit_event(daemon, "input", LOG_WARNING, "period",
                   "the device holds only %.0f ms, so a busy machine will lose frames: raise "
                   "scheduling.period",
                   1000 * buffer);
}

void input_review(struct daemon *daemon)
{
    struct input_report *report = &daemon->input_report;
    struct source_timing timing = source_timing(daemon->parts.source);
    if (timing.period != report->period)
        report_timing(daemon, timing);
    report->period = timing.period;

    /* A device that was missing may have come, and be busy, forbidden or unsuitable. */
    if (!*report->reason.text || pipeline_snapshot(daemon->pipeline)->input != SOURCE_ABSENT)
        return;
    struct error reason;
    source_error(daemon->parts.source, &reason);
    if (strcmp(reason.text, report->reason.text) != 0)
        emit_pipeline_event(daemon, &(struct pipeline_event){
                                        PIPELINE_INPUT, pipeline_snapshot(daemon->pipeline)->newest,
                                        .input = SOURCE_ABSENT});
}
