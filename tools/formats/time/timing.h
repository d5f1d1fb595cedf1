/* Reads all the times of a recording once, and decides its rate and how its frames are read. */
#pragma once

#include "tools/formats/time/grid.h"
#include "tools/formats/time/restarts.h"

struct timing {
    struct restarts restarts;
    struct time_grid grid;
    bool on_grid; /* there are gaps, which the grid finds */
};

/*
 * Sets the recording's `rate`, or else its `rate_problem`, and `resampled`. It leaves the reader at
 * its start, and uses `block` as scratch.
 */
bool timing_find(struct timing *timing, struct reader *reader, struct frame_block *block,
                 struct error *error);

/* Reads a block without the rows that restarts overwrote, and marks its gaps. */
bool timing_read(struct timing *timing, struct reader *reader, const struct selection *selection,
                 struct frame_block *block, struct error *error);
