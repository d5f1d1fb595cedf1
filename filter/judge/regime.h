/*
 * The one test of whether noise drives a mode, or it sustains itself. It needs no model and no
 * growth rate. Real-time safe.
 *
 * Noise moves ln A of a linear mode by a variance of d t, for a damping d, while a limit cycle's
 * amplitude stays where it is. So the steps of ln A imply a damping. They are taken in a narrow
 * band and over 0.1 s, which keeps sidebands and modulation out of them.
 */
#pragma once

#include "filter/modes.h"

#include <complex.h>

enum {
    SPAN_SLOTS = 4,                 /* in the 0.1 s over which a level is taken */
    REGIME_LEVELS = 19 * SPAN_SLOTS /* which with that span make 2 s */
};

/* Start from {0}. Others read the first members. */
struct regime_test {
    enum regime regime;
    double implied_damping; /* 1/s, over the last 0.8 s; 0 until that is known */
    double power;           /* A^2 in the band, over the last 0.1 s, Pa^2 */
    bool was_driven;
    bool risen; /* that is far above its usual level */

    double turn; /* cycles from one block to the next */
    double complex rotation, filters[2][2];
    double slot_time, slot_energy, slots[SPAN_SLOTS];
    double polarisation[4];       /* the running Stokes vector */
    double usual_level;           /* of ln A */
    unsigned long count;          /* of slots */
    double levels[REGIME_LEVELS]; /* ln A, a ring */
};

/* Takes the components (z_a, z_b) in Pa, which turn at `frequency` Hz, `interval` s after the last.
 */
void regime_test_add(struct regime_test *test, const double complex phasors[2], double frequency,
                     double interval);

const char *regime_name(enum regime regime);
