/* The block's length and frequency, which follow the mode's, and the rotations that go with them.
 */
#pragma once

#include "filter/config.h"
#include "filter/continuous/ensemble.h"

struct tuning {
    unsigned length;         /* frames in the next block */
    double omega;            /* rad/s, that it is fitted at */
    struct stride stride;    /* from the centre of one block of this length to the next */
    struct stride to_newest; /* from the last block's centre to its newest frame */
    unsigned last_length;
};

/* All real-time safe. */
void tuning_init(struct tuning *tuning, const struct twin_config *config, double omega);

/* The stride to the centre of the block that has just been filled. */
struct stride tuning_advance(struct tuning *tuning, const struct twin_config *config);

/* After a block: retunes, if the mode at `omega` has moved far enough. */
void tuning_follow(struct tuning *tuning, const struct twin_config *config, double omega);

/* The rotation over a stride of a mode at `omega`, which is near the stride's. */
double complex tuning_rotation(const struct stride *stride, double omega);
