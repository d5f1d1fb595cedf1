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
    MAX_NEIGHBOURS = 3
};

/* Start from {0}. Angles are radians a frame. */
struct neighbours {
    unsigned count;
    struct neighbour {
        double turn;
        long multiple; /* of the mode's frequency, which it then follows; or 0 */
        struct notch notch;
    } each[MAX_NEIGHBOURS];

    double turn;               /* the mode's, as the notches are tuned */
    double complex correction; /* undoes what they do to the mode */
    double settling_frames, unsettled;
    bool overwhelming; /* without the notches, the fit is worthless */
    uint32_t usable;   /* in the last block */
};

/* Picks those of the tones whose leak into blocks of `length` frames exceeds the noise at `mode`.
 * Returns whether a new one was loud enough to have misled the filter until now. */
bool neighbours_choose(struct neighbours *neighbours, const struct tone *tones, unsigned count,
                       const struct tone *mode, unsigned length, double rate);

/*
 * Filters frames that have no offset, in place. Returns false while the notches are still ringing
 * from a start or an interruption. After a lost block, set `usable` to 0.
 */
bool neighbours_remove(struct neighbours *neighbours, double *frames, unsigned length,
                       unsigned channels, uint32_t usable, double turn);
