/*
 * The last second's spectrum about a tracked mode, against that of the last ten. Real-time safe.
 *
 * A quiet mode on a loud one's flank may not show in the survey's average until it is unstable. But
 * its peak grows as the inverse square of its damping, so near the limit it stands far above what
 * was usual at that frequency. A bank of resonators shows that without a segment's delay.
 */
#pragma once

#include "filter/judge/envelope_sample.h"

enum {
    ZOOM_BINS = 128 /* of 1 Hz. Further off, the flank is so low that the survey sees any mode. */
};

struct risen_line {
    double rise;      /* over the usual, or 0 if there is no such line */
    double frequency; /* Hz */
    double power;     /* as A^2, Pa^2 */
};

struct zoom_spectrum {
    double centre;          /* Hz: it follows the mode slowly, as a warming rig moves all alike */
    struct carrier carrier; /* of the centre */
    double complex turn;    /* which undoes that, since the start */
    double complex slot[2]; /* the integral of the phasors over the open slot */
    double slot_time;       /* s */
    unsigned long slots;
    double interval;                            /* of the last block, s */
    float cosines[ZOOM_BINS], sines[ZOOM_BINS]; /* of each resonator's pole */
    float attenuations[ZOOM_BINS];              /* which are undone */
    float real[2][ZOOM_BINS], imaginary[2][ZOOM_BINS];

    /* Pa^2. `usual` lags `mean` by some seconds, or a ramp would raise it as it raises the line. */
    double recent[ZOOM_BINS], mean[ZOOM_BINS], usual[ZOOM_BINS];
    double level; /* by which the last second was divided, to bring it to the usual */
};

/* What is known of the mode itself. A line in its core may be a swing of its own. */
struct zoom_mode {
    double frequency, core; /* Hz: its centre, and its core on each side */
    double core_rise;       /* the factor on the rise that a line needs there */
    double rumble;          /* the mean square of the sound below all modes, Pa^2 */
};

/* Starts afresh about `frequency` Hz. */
void zoom_spectrum_start(struct zoom_spectrum *zoom, double frequency);

/* Of a bin, Hz. Whoever filters the sound sets its `attenuations`, as ratios of amplitude. */
static inline double zoom_frequency(const struct zoom_spectrum *zoom, int bin)
{
    return zoom->centre + bin - ZOOM_BINS / 2.0;
}

/* Returns a line once, when it has risen. Blocks that it has had before are passed over. */
struct risen_line zoom_spectrum_add(struct zoom_spectrum *zoom,
                                    const struct envelope_sample *sample,
                                    const struct zoom_mode *mode);
