/* Puts a sender's blocks in their places in the daemon's own count of frames. It has no clock. */
#pragma once

#include "rt/source/zmq_block.h"

/* Start with `rate` and `next`, and the rest 0. */
struct block_sequence {
    double rate;   /* Hz */
    uint64_t next; /* by our count: the frame after the last one placed */

    char stream[STREAM_NAME_SIZE]; /* empty before the first block */
    uint64_t expected;             /* `next` by the sender's count */
    int64_t placed_at;             /* when the last new frames came */
    double origin;                 /* s: when the sender's frame 0 was sampled, at the latest */
    int64_t repeating_since, repeated_at; /* of blocks with nothing new; the second may be 0 */
};

struct block_place {
    uint64_t frame;       /* by our count: that of the first new frame */
    uint32_t repeated;    /* frames at its start that came before; all, if nothing is new */
    enum gap_cause cause; /* of the gap before it, or GAP_NONE */
};

/* For a block that came at `time` (ns). */
struct block_place block_sequence_place(struct block_sequence *sequence,
                                        const struct block_header *header, int64_t time);
