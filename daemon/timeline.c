#include "daemon/timeline.h"

#include "rt/clock.h"

#include <math.h>

static const double slew = 0.1;               /* seconds per second of signal */
static const int64_t rate_span = 30 * SECOND; /* the rate is measured over one to two of these */

static int64_t origin_of(const struct timeline *timeline, struct arrival arrival)
{
    return arrival.time - (int64_t)((double)arrival.frame / timeline->rate * SECOND);
}

void timeline_start(struct timeline *timeline, double rate, uint64_t frame, int64_t time)
{
    *timeline = (struct timeline){.rate = rate, .measured_rate = NAN};
    timeline->origin = timeline->target = origin_of(timeline, (struct arrival){frame, time});
}

static void measure_rate(struct timeline *timeline, struct arrival now)
{
    struct arrival *marks = timeline->marks;
    if (!marks[0].time)
        marks[0] = marks[1] = now;
    if (now.time - marks[0].time >= SECOND / 2)
        timeline->measured_rate =
            (double)(now.frame - marks[0].frame) * SECOND / (double)(now.time - marks[0].time);
    if (now.time - marks[1].time >= rate_span) {
        marks[0] = marks[1];
        marks[1] = now;
    }
}

void timeline_arrive(struct timeline *timeline, uint64_t frame, int64_t time)
{
    struct arrival arrival = {frame, time};
    int64_t origin = origin_of(timeline, arrival);
    if (!timeline->started)
        timeline->origin = timeline->target = origin;
    timeline->started = true;

    /* A late arrival must not end the second that it opens, or a backlog would pass for a stall. */
    if (timeline->first.time && timeline->last.time - timeline->first.time >= SECOND) {
        timeline->target = origin_of(timeline, timeline->earliest);
        if (timeline->target > timeline->origin)
            timeline->origin = timeline->target;
        measure_rate(timeline, timeline->earliest);
        timeline->first.time = 0;
    }
    if (!timeline->first.time)
        timeline->first = timeline->earliest = arrival;
    timeline->last = arrival;
    if (origin < origin_of(timeline, timeline->earliest))
        timeline->earliest = arrival;
    if (origin < timeline->target)
        timeline->target = origin;
}

void timeline_break(struct timeline *timeline)
{
    timeline->first.time = timeline->marks[0].time = 0;
    timeline->target = timeline->origin;
}

void timeline_pass(struct timeline *timeline, uint64_t frames)
{
    double most = slew * (double)frames / timeline->rate * SECOND;
    timeline->origin -= (int64_t)fmin((double)(timeline->origin - timeline->target), most);
}
