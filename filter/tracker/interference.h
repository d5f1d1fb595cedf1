/*
 * Keeps other sound out of a mode's block fit. A block is about a cycle long, so it lets in much of
 * a harmonic, of hum, of roar or of another mode, and the filter would take that for the mode.
 * Real-time safe.
 */
#pragma once

#include "dsp/notch.h"
#include "filter/tracker/neighbours.h"

/* Start from {.kernels}. */
struct interference {
    const struct notch_kernels *kernels;
    unsigned count, place_count; /* of sections; and of those that are notches, and come first */
    struct notch notches[MAX_NOTCHES];
    struct neighbours neighbours;
    struct notch_place {
        double centre, half_width; /* Hz */
        double zero_width;         /* its zero's half-width, Hz: 0 unless it flattens noise */
        bool on_tone;
    } places[MAX_NOTCHES];
    double settling_frames; /* for which they ring after a break in the samples */
    unsigned idle_length;   /* frames: blocks so long keep the leaks out by themselves; or 0 */
    bool essential;         /* without them, the leak would be far above the noise */
};

/* The mode to protect. */
struct passband {
    double frequency, half_width; /* Hz: a line within that is the mode itself */
    double interval;              /* of a block, s */
    const struct sound_line *own; /* in the map */
    uint32_t usable;              /* a bit for each microphone */
    const struct twin_config *config;
    unsigned length; /* frames in the present block */
};

struct exclusion {
    bool changed;      /* any of the filters, so that the phasors may jump */
    bool opened;       /* a notch has gone, so that its sound comes back */
    double fresh_leak; /* that new notches stop, Pa^2; 0 if the noise hid it */
};

/*
 * Places notches on whatever would leak more than the noise, and keeps those that still serve.
 * Near modes get the filters of neighbours.h.
 */
struct exclusion interference_choose(struct interference *interference, const struct sound_map *map,
                                     const struct passband *mode);

/* What undoes the sections at `phase_step` radians a frame, with or without those on tones. */
double complex interference_correction(const struct interference *interference, bool of_tones,
                                       double phase_step);

/* Empties the notches' memory. */
void interference_clear(struct interference *interference);

/* As notch_kernels.filter. */
void interference_remove(struct interference *interference, const double *from,
                         const double *offsets, double *to, unsigned length, unsigned channels);
