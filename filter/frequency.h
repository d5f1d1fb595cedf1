/* When two frequencies count as those of the same mode. Tolerances are fractions. */
#pragma once

#include <math.h>
#include <stdbool.h>

/* Two estimates of one resonance's frequency. */
static const double TRACKING_TOLERANCE = 0.01;

/* A resonance and the paper profile's band, or its network: the published bounds start 8 % off. */
static const double BAND_TOLERANCE = 0.08;

/* A resonance and rig.frequency, which users know only roughly. */
static const double NAMED_TOLERANCE = 0.1;

/* A stored network and rig.frequency: the error of naming, and some drift since the training. */
static const double NETWORK_TOLERANCE = 0.15;

static inline bool frequency_is_near(double frequency, double reference, double tolerance)
{
    return fabs(frequency - reference) <= tolerance * reference;
}
