/* First estimates of the noises and the gains, from a few blocks. Real-time safe. */
#pragma once

#include "filter/estimate.h"

#include <complex.h>

/* Start from {0}. */
struct initialiser {
    unsigned blocks;
    uint32_t usable; /* in the last block */
    double complex last[MAX_MICROPHONES];
    unsigned changes[MAX_MICROPHONES];
    double power[MAX_MICROPHONES];
    double difference_variance[MAX_MICROPHONES]; /* Pa^2: see noise_estimator.h */
    double complex gains[MAX_MICROPHONES];       /* against the loudest microphone, at any scale */
};

/*
 * `rotation` is the mode's in one block. Returns true once `difference_variance` and `gains` are
 * ready.
 */
bool initialiser_add(struct initialiser *initialiser, unsigned microphones,
                     const double complex *phasors, uint32_t usable, double complex rotation);
