/*
 * Dates the points of another clock, such as a count of frames, by ours. They can arrive late but
 * never early, so the earliest arrival dates them all. A delay that has been there from the start
 * cannot be seen. Real-time safe.
 */
#pragma once

#include "rt/clock.h"

#include <math.h>

/* How much slower than ours the other clock may run: ten times a poor crystal's error. */
constexpr double MAX_DRIFT = 1e-3;

/* Start from {}. All times are in s. */
struct lag_meter {
    bool started;
    double origin; /* by our clock: when the other read 0 */
    double time;   /* of the last arrival */
};

/* Takes a `reading` of the other clock that arrived at `time`, and returns how late it was. */
static inline double lag_meter_take(struct lag_meter *meter, double reading, double time)
{
    double drifted = meter->origin + MAX_DRIFT * (time - meter->time), origin = time - reading;
    *meter = (struct lag_meter){true, meter->started ? fmin(drifted, origin) : origin, time};
    return origin - meter->origin;
}

/* The seconds since a time by clock_now(): 0 for the future, and NaN for a time of 0. */
static inline double lag_since(int64_t time)
{
    return time ? fmax((double)(clock_now() - time) / SECOND, 0) : NAN;
}
