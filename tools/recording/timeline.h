/*
 * The rate and the gaps in a column of times. Times are compared with a straight line, not with
 * their neighbours, so that rounding and jitter are not taken for gaps.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct timeline {
    double step;        /* per frame */
    double uncertainty; /* of the step, relative */
    double slack;       /* frames by which a time may stray, if none repeats */

    uint64_t frames;
    double previous;
    double lag;                    /* of the previous time behind the line, in frames */
    unsigned repeats, longest_run; /* of equal times, as coarse rounding leaves them */
    double unrest;                 /* a count of recent gaps */
};

/* Finds the step from the first times, with `count` values of scratch. False if they don't rise. */
bool timeline_fit(struct timeline *timeline, const double *times, size_t count, double *scratch);

/* The number with the fewest digits within a relative `uncertainty` of a positive `rate`. */
double roundest_rate(double rate, double uncertainty);

/* Takes every time in turn, from the first. False if it is uneven. NaN is on time. */
bool timeline_next(struct timeline *timeline, double time, uint64_t *lost);
