/*
 * The peaks of a spectrum, and which of them are mains hum or harmonics. `info` prefers the twin's
 * word on a peak, and needs these kinds where the twin cannot run or has not heard that peak.
 */
#pragma once

#include "dsp/spectrum.h"

enum tone_kind {
    TONE_RESONANCE,
    TONE_HUM,
    TONE_HARMONIC,
};

struct tone {
    double frequency, width; /* Hz; the width is that over which it stood out */
    double power;            /* units squared, above the background */
    double background;       /* the lower of its flanks, units squared per Hz */
    bool certain;            /* noise gives such a peak less than once in a million bins */
    bool steady;             /* a pure line, without the skirts of a forced resonance */
    enum tone_kind kind;
};

enum {
    MAX_TONES = 32
};

/*
 * Finds the peaks between `low` and `high` Hz, strongest first, and returns how many. `averages` is
 * the number of independent segments in the spectrum: channels that hear the same noise count once.
 * Segments of 0.3 s or more are needed to tell hum apart.
 */
unsigned tones_find(const struct spectrum *spectrum, double averages, double low, double high,
                    struct tone tones[MAX_TONES]);

/* "resonance", "mains hum" or "harmonic". */
const char *tone_kind_name(enum tone_kind kind);
