/* Tells a source that plays a recording from one that is live. Real-time safe. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Start from {0}. */
struct signal_lead {
    double seconds; /* by which the signal has lately outrun the clock */
    int64_t time;
    bool faster_than_real_time;
};

/* Takes `seconds` of signal that came at `time`, and returns `faster_than_real_time`. */
bool signal_lead_update(struct signal_lead *lead, double seconds, int64_t time);
