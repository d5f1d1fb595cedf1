/*
 * The spectral fit: a noise-driven resonance over a floor, by Whittle's likelihood. With
 * R = (i omega - A)^-1 and A as in linear_terms.h, the density is R G R^H + N. The forcing G and
 * the floor N may each slope across the band, and G may fall off on both sides if the data ask.
 */
#pragma once

#include "filter/identify/line_spectrum.h"
#include "filter/identify/linear_terms.h"

enum line_kind {
    LINE_MEAN,   /* one Lorentzian, for the mean of the components */
    LINE_MATRIX, /* both components and their coupling, if there are two */
    LINE_REAL,   /* one Lorentzian at 0 Hz, for a real series */
};

struct line_fit {
    struct uncertain frequency; /* Hz */
    struct linear_terms terms;
    double forcing, floor; /* for each component, at the centre: Pa^2/s and Pa^2/Hz */
    double gain;           /* in log-likelihood, over a floor alone */

    /* By the skirts alone, which a wander hardly raises. NaN but for LINE_MATRIX with room. */
    struct uncertain skirt_forcing;
    struct spectrum_trace trace;
};

/* False if the band holds too few bins, or nothing finite. */
bool whittle_fit(const struct line_spectrum *periodogram, const struct line_band *band,
                 enum line_kind kind, struct line_fit *fit);
