/* How a source's count of frames keeps up with the clock. Real-time safe. */
#pragma once

#include "rt/lag.h"
#include "rt/source/stream.h"

/* Tells a source that plays a recording from one that is live. Start from {}. */
struct signal_lead {
    double seconds; /* by which the signal has lately outrun the clock */
    int64_t time;
    bool faster_than_real_time;
};

/* Takes `seconds` of signal that came at `time`, and returns `faster_than_real_time`. */
bool signal_lead_update(struct signal_lead *lead, double seconds, int64_t time);

/* Dates the frames of a pipe or a sender, which may have waited on their way. Set the first two. */
struct frame_dater {
    double rate;    /* Hz */
    bool uncounted; /* as in a pipe, frames may be missing without a jump in the count */

    struct lag_meter meter;
    bool recounted; /* the sender has begun a new count, whose place is a guess */
    double second_began, least_origin, steady_origin; /* s */
    unsigned steady_seconds;
};

/* Takes every chunk in order. For one with frames, says when the last was sampled. */
int64_t frame_dater_take(struct frame_dater *dater, const struct chunk *chunk);
