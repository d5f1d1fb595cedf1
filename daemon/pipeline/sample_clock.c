#include "daemon/pipeline/sample_clock.h"

#include "rt/clock.h"

#include <math.h>

static const double slew = 0.1; /* s per s of signal: below 1, so that dates keep rising */
static const int64_t min_rate_span = SECOND / 2; /* over less, jitter would dominate the rate */
static const int64_t rate_span = 30 * SECOND;    /* the rate is measured over one to two of these */

static int64_t origin_of(const struct sample_clock *clock, struct frame_arrival arrival)
{
    return arrival.time - (int64_t)((double)arrival.frame / clock->rate * SECOND);
}

void sample_clock_start(struct sample_clock *clock, double rate, uint64_t frame, int64_t time)
{
    *clock = (struct sample_clock){.rate = rate, .measured_rate = NAN};
    clock->origin = clock->target = origin_of(clock, (struct frame_arrival){frame, time});
}

static void measure_rate(struct sample_clock *clock, struct frame_arrival now)
{
    struct frame_arrival *marks = clock->marks;
    if (!marks[0].time)
        marks[0] = marks[1] = now;
    if (now.time - marks[0].time >= min_rate_span)
        clock->measured_rate =
            (double)(now.frame - marks[0].frame) * SECOND / (double)(now.time - marks[0].time);
    if (now.time - marks[1].time >= rate_span) {
        marks[0] = marks[1];
        marks[1] = now;
    }
}

void sample_clock_arrive(struct sample_clock *clock, uint64_t frame, int64_t time)
{
    struct frame_arrival arrival = {frame, time};
    int64_t origin = origin_of(clock, arrival);
    if (!clock->started)
        clock->origin = clock->target = origin;
    clock->started = true;

    /* A late arrival must not end the second that it opens, or a backlog would pass for a stall. */
    if (clock->first.time && clock->last.time - clock->first.time >= SECOND) {
        clock->target = origin_of(clock, clock->earliest);
        if (clock->target > clock->origin)
            clock->origin = clock->target;
        measure_rate(clock, clock->earliest);
        clock->first.time = 0;
    }
    if (!clock->first.time)
        clock->first = clock->earliest = arrival;
    clock->last = arrival;
    if (origin < origin_of(clock, clock->earliest))
        clock->earliest = arrival;
    if (origin < clock->target)
        clock->target = origin;
}

void sample_clock_break(struct sample_clock *clock)
{
    clock->first.time = clock->marks[0].time = 0;
    clock->target = clock->origin;
}

void sample_clock_advance(struct sample_clock *clock, uint64_t frames)
{
    double most = slew * (double)frames / clock->rate * SECOND;
    clock->origin -= (int64_t)fmin((double)(clock->origin - clock->target), most);
}
