/* The peaks that have no tracker, and why. Real-time safe. */
#pragma once

#include "dsp/tones.h"
#include "filter/modes.h"

enum other_kind {
    OTHER_HARMONIC,
    OTHER_COMBINATION,
    OTHER_IGNORED,
    OTHER_HUM,
    OTHER_MACHINERY,
    OTHER_NOISE, /* each microphone has its own, so it is not the rig's sound */
    OTHER_DAMPED,
    OTHER_UNEXPLAINED,
};

/* Start from {0}. */
struct other_tones {
    unsigned count;
    struct listed_tone {
        enum other_kind kind;
        double frequency, power; /* Hz, Pa^2 */
        double first_power;      /* when it was listed */
        double growth_rate;      /* OTHER_DAMPED: 1/s */
        bool seen;               /* since the last other_tones_prune() */
    } each[MAX_TONES];
};

/* The entry at a peak, or NULL. */
const struct listed_tone *other_tones_find(const struct other_tones *tones,
                                           const struct tone *peak);

/* Whether the peak is so much louder than its entry was that it must be judged again. */
bool other_tones_has_grown(const struct listed_tone *entry, const struct tone *peak);

/* Lists a peak, or brings its entry up to date. When the list is full, the faintest gives way. */
void other_tones_set(struct other_tones *tones, const struct tone *peak, enum other_kind kind,
                     double growth_rate);
void other_tones_remove(struct other_tones *tones, const struct tone *peak);

/* Drops those that have not been set since the last call. */
void other_tones_prune(struct other_tones *tones);

/* The power of those of one kind, Pa^2. */
double other_tones_power(const struct other_tones *tones, enum other_kind kind);

/* Fills in the rig's `others`: the loudest, but for noise. */
void other_tones_report(const struct other_tones *tones, struct rig_estimate *rig);
