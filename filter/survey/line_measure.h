/* Takes one fitted line back to the microphones, by their cross-spectra. Not real-time safe. */
#pragma once

#include "filter/survey/peak.h"
#include "filter/survey/spectra.h"
#include "filter/survey/spectral_fit.h"

/* The cross-spectra about a line, and room to work on them. */
struct line_measure {
    double complex total[MAX_MICROPHONES][MAX_MICROPHONES];  /* all that sounds there */
    double complex excess[MAX_MICROPHONES][MAX_MICROPHONES]; /* over the line's flanks */
    double complex noise[MAX_MICROPHONES][MAX_MICROPHONES];
    double own_share; /* of `total` in the line's channel */
    double capture;   /* the share of the line's sound that lies in that channel */
};

/* Describes a line of a channel's model as a peak. */
void line_measure_peak(struct line_measure *measure, const struct spectra *spectra,
                       struct spatial_channel channel, const struct spectral_model *model,
                       const struct spectral_line *line, struct peak *peak);

/* Then: the share of that line, in its channel `own`, which is coherent with `other`. */
double line_measure_coherence(const struct line_measure *measure, const struct spectra *spectra,
                              struct spatial_channel own, struct spatial_channel other);
