/* Joins the blocks of one analysis into one, as if it had been fitted whole. Real-time safe. */
#pragma once

#include "filter/continuous/block_timing.h"
#include "filter/frontend/block.h"

/* Start from {0}. */
struct block_mean {
    struct block_fit fit; /* only the phasors, their variances and the residual */
    struct block block;   /* without its frames and their shift */
    unsigned blocks;
    double complex sums[MAX_MICROPHONES]; /* of the phasors, turned to the centre of them all */
    double complex turn;                  /* that of the last */
    double powers[MAX_MICROPHONES], counts[MAX_MICROPHONES];
};

/*
 * Returns the joined block once it is whole, or else NULL. A microphone is usable in it if it was
 * in any part.
 */
const struct block *block_mean_add(struct block_mean *mean, const struct block *block,
                                   const struct block_timing *timing, unsigned microphones);
