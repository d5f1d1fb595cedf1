/* What the survey finds. Plain data. */
#pragma once

#include "filter/survey/shape.h"

#include <math.h>

enum {
    MAX_PEAKS = 48,
    MAX_BANDS = 80,
};

static const double PURE_DAMPING = 0.3; /* 1/s: a noisy limit cycle's phase diffuses faster */
static const double SHARP = 3;          /* 1/s: the most damping of a peak that may be a cycle */
static const double PURE_TIME = 1.8; /* s of spectrum: in less, a skirt comes and goes by chance */
static const double RISING_PEAK = 3; /* of `recent`: a steady mode seldom reaches it */
static const double CERTAIN = 1.5;   /* of `significance`: noise hardly ever reaches it */
static const double CLEAR_CONTRAST = 4;      /* below it, a tracker would follow mostly noise */
static const double FIRST_SURVEY_TIME = 0.9; /* s of spectrum that show every loud peak */

enum peak_kind {
    PEAK_RESONANCE,
    PEAK_HARMONIC,
    PEAK_SIDEBAND,
    PEAK_COMBINATION,
    PEAK_IGNORED,
    PEAK_HUM,
    PEAK_MACHINERY,
    PEAK_NOISE, /* each microphone has its own, so it is not the rig's sound */
};

struct peak {
    double frequency, half_width; /* Hz */
    double damping, damping_sd;   /* 1/s, of its sharpest part */
    double bandwidth;             /* of its forcing, 1/s */
    double power;                 /* its mean square at the microphones, Pa^2 */
    double contrast;              /* its height over all else that has its shape */
    double significance;          /* its gain in likelihood, over what a line must gain */
    double recent;                /* its power in the last second or so, over the average */
    bool skirted;                 /* it has the skirt that noise gives a resonance */
    bool pure;                    /* it has none, and one would have shown */
    bool incoherent;              /* between the microphones */
    struct mode_shape shape;

    /* Set by family_assign(). */
    enum peak_kind kind;
    bool unforced; /* it is pure, where the noise that drives another peak would have shown */
    double share;  /* of the rig's power, with its harmonics, sidebands and combination tones */
};

struct sound_band {
    double frequency, width; /* Hz, ascending */
    double density;          /* between the lines, Pa^2/Hz */
};

struct survey_result {
    double duration;    /* s that the spectrum spans; 0 if there is none */
    double resolution;  /* Hz */
    uint64_t since;     /* the frame from which the rig has been as it is now */
    double floor_power; /* the mean square between the peaks, Pa^2 */
    double rig_power,
        foreign_power; /* Pa^2. family_assign() counts hum and what is ignored as foreign. */
    double rumble;     /* below the range of the modes, Pa^2 */
    double coupling;   /* as in coupling.h */
    double unexplained_frequency, unexplained_power; /* of the worst excess: Hz, and Pa^2 or 0 */
    unsigned count, band_count;
    struct peak peaks[MAX_PEAKS]; /* the strongest first */
    struct sound_band bands[MAX_BANDS];
};

/* Whether it is a resonance, or belongs to the family of one. */
static inline bool peak_is_of_flames(const struct peak *peak)
{
    return peak->kind == PEAK_RESONANCE || peak->kind == PEAK_HARMONIC ||
           peak->kind == PEAK_SIDEBAND || peak->kind == PEAK_COMBINATION;
}

/* The damping lies between these, by `confidence` standard deviations. It is known to a factor. */
static inline double peak_least_damping(const struct peak *peak, double confidence)
{
    return peak->damping * exp(-confidence * peak->damping_sd / peak->damping);
}

static inline double peak_most_damping(const struct peak *peak, double confidence)
{
    return peak->damping +
           confidence * peak->damping_sd * (1 + fmin(peak->damping_sd / peak->damping, 1));
}

/* Whether it is as narrow as a steady tone, though that may not be proved yet. */
static inline bool peak_is_tone(const struct peak *peak)
{
    return peak->pure ||
           (!peak->skirted && peak->damping < PURE_DAMPING && peak->contrast > CLEAR_CONTRAST);
}

/* The floor's density at `frequency` Hz, Pa^2/Hz. */
static inline double survey_floor_at(const struct survey_result *survey, double frequency)
{
    const struct sound_band *band = survey->bands;
    while (band + 1 < survey->bands + survey->band_count &&
           band->frequency + band->width / 2 < frequency)
        band++;
    return band->density;
}

/* The words of struct other_tone. */
const char *peak_kind_name(enum peak_kind kind);
