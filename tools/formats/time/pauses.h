/* The pauses between the segments of a file that gives each segment's start, but no other times. */
#pragma once

#include <stdint.h>

/* Start from {0}. */
struct pauses {
    bool started;
    long double start; /* s, of the last segment that gave a new one */
    uint64_t position; /* frames before that segment */
    double jitter;     /* frames: the most by which a segment has begun too early */
};

/*
 * The frames lost before a segment that has `position` frames before it. `rate` is in Hz, and
 * `uncertainty` is its relative one. A start that is NaN or the same as the last says nothing.
 */
uint64_t pauses_next(struct pauses *pauses, long double start, uint64_t position, double rate,
                     double uncertainty);
