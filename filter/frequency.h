/* When two frequencies count as those of the same mode. Tolerances are fractions. */
#pragma once

#include "filter/config.h"

#include <math.h>

/* Two estimates of one resonance's frequency. */
static const double TRACKING_TOLERANCE = 0.01;

/* Peaks this near may be the two halves of a split mode, and one tracker takes both. */
static const double SPLIT_TOLERANCE = 0.025;

/* One mode at two times: on a cold rig and a warm one, or quiet and on its limit cycle. */
static const double DRIFT_TOLERANCE = 0.03;

/* A resonance and the paper profile's band, or its network: the published bounds start 8 % off. */
static const double BAND_TOLERANCE = 0.08;

/* A resonance and a nominal frequency: rig.frequency, or that of a simulated mode. */
static const double NAMED_TOLERANCE = 0.1;

/* A stored network and rig.frequency: the error of naming, and some drift since the training. */
static const double NETWORK_TOLERANCE = 0.15;

static inline bool frequency_is_near(double frequency, double reference, double tolerance)
{
    return fabs(frequency - reference) <= tolerance * reference;
}

/* The search for the nearest of several frequencies. Start from {reference, tolerance}. */
struct frequency_match {
    double reference; /* Hz */
    double tolerance; /* it shrinks to that of the nearest so far */
};

/* Whether the candidate is within the tolerance, and nearer than all that came before it. */
static inline bool frequency_match_offer(struct frequency_match *match, double candidate)
{
    double distance = fabs(candidate / match->reference - 1);
    if (!(distance < match->tolerance))
        return false;
    match->tolerance = distance;
    return true;
}

/* Whether rig.ignore names it. A single tone may be off by TRACKING_TOLERANCE. */
static inline bool frequency_is_ignored(const struct twin_config *config, double frequency)
{
    for (unsigned index = 0; index < config->ignored.count; index++) {
        const double *band = config->ignored.bands[index];
        double margin = band[0] == band[1] ? TRACKING_TOLERANCE * frequency : 0;
        if (frequency >= band[0] - margin && frequency <= band[1] + margin)
            return true;
    }
    return false;
}
