/* A spectral density at even steps, and the part of it that belongs to one peak. */
#pragma once

#include "filter/identify/stokes.h"

#include <stddef.h>

struct line_spectrum {
    unsigned components;
    size_t bins;
    double first, resolution; /* Hz: of bin 0, and between bins */
    double weight;            /* independent values in a bin */
    struct stokes *density;   /* Pa^2/Hz; release it with free() */
};

enum {
    MAX_HOLES = 40
};

/* In Hz. */
struct line_band {
    double centre, low, high;
    double width; /* a first guess at the peak's half width */
    double core;  /* bins within this of the centre are left out */
    unsigned hole_count;
    double holes[MAX_HOLES][2]; /* where other tones lie */
};

static inline bool band_has_hole(const struct line_band *band, double frequency)
{
    for (unsigned hole = 0; hole < band->hole_count; hole++)
        if (frequency >= band->holes[hole][0] && frequency <= band->holes[hole][1])
            return true;
    return false;
}

/* The room on the narrower side. */
static inline double band_reach(const struct line_band *band)
{
    return lesser(band->centre - band->low, band->high - band->centre);
}
