/*
 * Keeps loud tones out of the block fit. A block is under a cycle long, so it lets in much of a
 * harmonic, of hum or of another mode, and the filter would take that for noise or for the mode.
 * Real-time safe.
 */
#pragma once

#include "dsp/notch.h"
#include "dsp/tones.h"

#include <stdint.h>

enum {
    MAX_INTERFERERS = 3
};

/* Start from {0}. Angles are radians a frame. */
struct interference {
    unsigned count;
    struct interferer {
        double phase_step;
        long multiple; /* of the mode's frequency, which it then follows; or 0 */
        struct notch notch;
    } each[MAX_INTERFERERS];

    double phase_step;         /* the mode's, as the notches are tuned */
    double complex correction; /* undoes what they do to the mode */
    double settling_frames, transient_frames;
    bool dominant;   /* a leak exceeds the mode, so the fit needs the notches */
    uint32_t usable; /* in the last block */
};

/* Picks those of the tones whose leak into blocks of `length` frames exceeds the noise at `mode`.
 * Returns whether a new one was loud enough to have misled the filter until now. */
bool interference_choose(struct interference *interference, const struct tone *tones,
                         unsigned count, const struct tone *mode, unsigned length, double rate);

/*
 * Filters frames that have no offset, in place. Returns false while the notches are still ringing
 * from a start or an interruption.
 */
bool interference_remove(struct interference *interference, double *frames, unsigned length,
                         unsigned channels, uint32_t usable, double phase_step);

/* Removes every notch. */
void interference_clear(struct interference *interference);

/* After a lost block: the notches ring again. */
void interference_interrupt(struct interference *interference);
