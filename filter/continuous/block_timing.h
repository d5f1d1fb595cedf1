/* The block's length and frequency, which follow the mode's, and their time steps. */
#pragma once

#include "filter/config.h"
#include "filter/model/time_step.h"

struct block_timing {
    unsigned length;            /* frames in the next block */
    double omega;               /* rad/s, that it is fitted at */
    struct time_step step;      /* from the centre of one block of this length to the next */
    struct time_step to_newest; /* from the last block's centre to its newest frame */
    unsigned last_length;
};

/* All real-time safe. */
void block_timing_init(struct block_timing *timing, const struct twin_config *config, double omega);

/* The step to the centre of the block that has just been filled. */
struct time_step block_timing_advance(struct block_timing *timing,
                                      const struct twin_config *config);

/* After a block: retunes, if the mode at `omega` has moved far enough. */
void block_timing_follow(struct block_timing *timing, const struct twin_config *config,
                         double omega);

/* The nearest angular frequency that the estimator can follow at `rate` Hz, rad/s. */
double omega_within_range(double omega, double rate);
