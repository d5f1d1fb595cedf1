/* The first few blocks at a frequency, which tell the noise and the gains roughly. Real-time safe.
 */
#pragma once

#include "filter/estimate.h"

#include <complex.h>

/* Start from {0}. */
struct opening {
    unsigned blocks;
    uint32_t usable; /* in the last block */
    double complex last[MAX_MICROPHONES];
    unsigned changes[MAX_MICROPHONES];
    double power[MAX_MICROPHONES];
    double roughness[MAX_MICROPHONES];     /* Pa^2: see noise.h */
    double complex gains[MAX_MICROPHONES]; /* against the loudest microphone, at any scale */
};

/* `rotation` is the mode's in one block. Returns true once `roughness` and `gains` are ready. */
bool opening_add(struct opening *opening, unsigned microphones, const double complex *phasors,
                 uint32_t usable, double complex rotation);
