/*
 * The rate and the gaps in a column of times. Times are compared with a straight line, not with
 * their neighbours, so that rounding and jitter are not taken for gaps.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

struct time_grid {
    double step;        /* per frame */
    double uncertainty; /* of the step, relative */
    double tolerance;   /* frames by which a time may stray, if none repeats */

    uint64_t frames;
    double previous;
    double lag;                    /* of the previous time behind the line, in frames */
    unsigned repeats, longest_run; /* of equal times, as coarse rounding leaves them */
    double recent_gaps;            /* a count that decays over MEMORY frames */
};

/* Relative. Two rates closer than this are the same: a header may give only four digits. */
static const double RATE_TOLERANCE = 1e-3;

/* Relative. Two statements of one rate, by one program, differ by less. */
static const double SAME_RATE = 1e-6;

/* Whether a step or a rate is positive, with a reciprocal that can be rounded and printed. */
static inline bool is_plausible_step(double step)
{
    return step > 1e-18 && step < 1e18;
}

/* Finds the step from the first times, with `count` values of scratch. False if they don't rise. */
bool time_grid_fit(struct time_grid *grid, const double *times, size_t count, double *scratch);

/* The number with the fewest digits within a relative `uncertainty` of a positive `rate`. */
double roundest_rate(double rate, double uncertainty);

/* Takes every time in turn, from the first. False if it is uneven. NaN is on time. */
bool time_grid_next(struct time_grid *grid, double time, uint64_t *lost);
