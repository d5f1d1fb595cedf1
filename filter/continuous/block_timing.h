/*
 * The block's length and frequency, which follow the mode's, and their time steps. A high mode, or
 * a slow one, has far more blocks than its envelope needs, so one analysis takes several. Real-time
 * safe.
 */
#pragma once

#include "filter/frontend/block.h"
#include "filter/model/time_step.h"

struct block_timing {
    unsigned length, blocks; /* frames in the next block, and blocks in the next analysis */
    double omega;            /* rad/s, that they are fitted at */
    struct time_step block;  /* from the centre of one block of this length to the next */
    struct step_pace pace;
    unsigned usual_length;           /* frames in a block, unless the pace makes it longer */
    struct time_step usual;          /* as `block`, of that length */
    struct time_step step;           /* likewise, from analysis to analysis */
    struct time_step to_last;        /* from the centre of an analysis to that of its last block */
    struct time_step to_newest;      /* from the last block's centre to its newest frame */
    unsigned last_length, last_span; /* frames in the last block, and in the last analysis */
};

void block_timing_init(struct block_timing *timing, const struct twin_config *config, double omega);

/* The step to the centre of the block that has just been filled; and of the analysis that it ends.
 */
struct time_step block_timing_next_block(struct block_timing *timing, double rate);
struct time_step block_timing_next_analysis(struct block_timing *timing, double rate);

/* After an analysis: retunes if `omega` has moved enough, or the pace is new, and says so. */
bool block_timing_follow(struct block_timing *timing, const struct twin_config *config,
                         double omega, struct step_pace pace);

/* The nearest angular frequency that the estimator can follow at `rate` Hz, rad/s. */
double omega_within_range(double omega, double rate);
