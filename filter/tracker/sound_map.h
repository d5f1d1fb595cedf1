/* All that sounds on the rig, from which a tracker keeps the rest out. Plain data. */
#pragma once

#include "filter/survey/peak.h"

enum {
    MAX_LINES = MAX_PEAKS + MAX_MODES
};

struct sound_line {
    double frequency, power; /* Hz, Pa^2 */
    double damping;          /* 1/s, by its whole width */
    double forcing;          /* Pa^2/s: its density is this over (damping^2 + offset^2), in rad/s */
    bool steady;             /* a machine's tone, or hum */
    bool incoherent;         /* a band of the microphones' own noise */
    bool changing;           /* it is far louder than the survey found it */
    bool driven;             /* by noise, as far as is known: it has a peak, and is not unstable */
    const struct mode_shape *shape;
};

static inline struct sound_line sound_line_of(const struct peak *peak)
{
    return (struct sound_line){.frequency = peak->frequency,
                               .power = peak->power,
                               .damping = 2 * M_PI * peak->half_width,
                               .forcing = 4 * M_PI * peak->half_width * peak->power,
                               .steady = peak_is_tone(peak) || peak->kind == PEAK_IGNORED ||
                                         peak->kind == PEAK_HUM,
                               .incoherent = peak->kind == PEAK_NOISE,
                               .shape = &peak->shape};
}

struct sound_map {
    const struct survey_result *survey; /* for its bands */
    unsigned count;
    struct sound_line lines[MAX_LINES];
};
