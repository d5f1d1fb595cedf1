/*
 * Finds a microphone that is reversed, at another angle than it was said to be, or insensitive to
 * the mode. With more microphones than the mode has components, their signals must agree with one
 * mode shape. If they do not, and changing one microphone makes them agree, that is the one.
 * Real-time safe.
 */
#pragma once

#include "dsp/decimator.h"
#include "filter/model/geometry.h"

#include <complex.h>

struct array_fault {
    enum sensor_health health; /* SENSOR_OK if there is none */
    unsigned microphone;
    double angle;          /* degrees, where it seems to be */
    double complex change; /* of the cosine and the sine that it seems to have */
};

struct array_check {
    struct array_fault fault, suspected;
    unsigned fault_count;
    bool concluded;   /* the mode has been strong enough for an opinion */
    bool misfit;      /* much of the tone fits no mode shape, whichever microphone is changed */
    unsigned misfits; /* windows in a row that found otherwise */

    unsigned countdown, pairs;
    uint32_t usable; /* in all of the pairs */
    double complex earlier[MAX_MICROPHONES];
    /* Products of one block with the next, in which the mode adds up and the noise does not. */
    double coherent[MAX_MICROPHONES][MAX_MICROPHONES];
    double total;  /* the power of mode and noise together */
    double weight; /* pairs in the sums */
};

/*
 * Start from {0}. `rotation` is the mode's in one block. Returns whether
 * `fault` has changed, which it does to or from SENSOR_OK only.
 */
bool array_check_update(struct array_check *check, const struct geometry *geometry,
                        const struct block_fit *fit, uint32_t usable, double complex rotation);
