#include "rt/source/pace.h"

#include "rt/clock.h"

#include <math.h>

static const double longest_lead = 2; /* s: drivers deliver blocks of up to a second or so */
static const double drain_rate = 1.1; /* of real time, so that a fast DAQ clock never adds up */

/* A source keeps pace if its delay stays within this (s) for so many seconds. */
constexpr double STEADY_DELAY = 0.01;
constexpr unsigned STEADY_SECONDS = 2;

bool signal_lead_update(struct signal_lead *lead, double seconds, int64_t time)
{
    double elapsed = (double)(time - lead->time) / SECOND;
    double drained = fmax(lead->seconds - drain_rate * elapsed, 0);
    lead->seconds = fmin(drained + seconds, longest_lead);
    lead->time = time;
    lead->faster_than_real_time =
        lead->seconds == longest_lead || (lead->faster_than_real_time && drained > 0);
    return lead->faster_than_real_time;
}

/* A queue grows or drains, so frames that keep pace with the clock come straight from a converter.
 */
static bool has_kept_pace(struct frame_dater *dater, double origin, double time, bool unbroken)
{
    if (!unbroken)
        dater->steady_origin = NAN;
    if (time - dater->second_began < 1) {
        dater->least_origin = fmin(dater->least_origin, origin);
        return false;
    }
    bool steady = fabs(dater->least_origin - dater->steady_origin) < STEADY_DELAY;
    dater->steady_seconds = steady ? dater->steady_seconds + 1 : 0;
    if (!steady)
        dater->steady_origin = dater->least_origin;
    dater->second_began = time;
    dater->least_origin = origin;
    return dater->steady_seconds >= STEADY_SECONDS;
}

int64_t frame_dater_take(struct frame_dater *dater, const struct chunk *chunk)
{
    struct lag_meter *meter = &dater->meter;
    if (dater->uncounted && chunk->state == SOURCE_SILENT)
        meter->started = false;
    if (!chunk->count)
        return chunk->time;

    double reading = (double)(chunk->frame + chunk->count) / dater->rate;
    double time = (double)chunk->time / SECOND;
    /* A count that cannot be trusted is set by frames that keep pace. */
    dater->recounted |= chunk->cause == GAP_RESTART;
    if (has_kept_pace(dater, time - reading, time, chunk->cause == GAP_NONE) &&
        chunk->cause == GAP_NONE && (dater->uncounted || dater->recounted)) {
        meter->origin = dater->steady_origin;
        dater->recounted = false;
    }
    /* A recording keeps its lead, so that waiting for the twin does not make it late. */
    double lag = chunk->faster_than_real_time && meter->started
                     ? time - reading - meter->origin - MAX_DRIFT * (time - meter->time)
                     : lag_meter_take(meter, reading, time);
    return chunk->time - (int64_t)(lag * SECOND);
}
