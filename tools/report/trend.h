/* Many series over time in fixed memory: when the bins run out, neighbours are merged. */
#pragma once

#include <stdint.h>

enum {
    TREND_BINS = 1024
};

/* What one series did in one bin. The rest means nothing if `count` is 0. */
struct trend_bin {
    double count, sum, low, high, last;
    double frames; /* the sum of the frames of its values */
};

struct trend;

/* `expected` frames, or 0 if that is not known, only helps it to use its bins well. */
struct trend *trend_create(unsigned series, uint64_t expected);
void trend_destroy(struct trend *trend);

/* A value of each of `count` series, from `first` on. What is not finite is left out. */
void trend_add(struct trend *trend, uint64_t frame, unsigned first, unsigned count,
               const double *values);

/* Frames in a bin. */
uint64_t trend_width(const struct trend *trend);

/* Of `bins` bins together, from `bin` on. */
struct trend_bin trend_merged(const struct trend *trend, unsigned series, unsigned bin,
                              unsigned bins);
