/* A peak's azimuthal order and its shape, from the cross-spectra on it and beside it. */
#pragma once

#include "filter/identify/survey.h"

/* Hermitian matrices over the live microphones. Their unit does not matter. */
struct peak_spectra {
    double samples; /* independent ones, on the peak */
    double complex peak[MAX_MICROPHONES][MAX_MICROPHONES];
    double complex flank[MAX_MICROPHONES][MAX_MICROPHONES];
};

/*
 * Sets the peak's order, unless the user gave it, and its vectors. If the microphones do not hear
 * the same sound there, sets its kind.
 */
void peak_shape_fit(const struct whole_record *record, const struct twin_config *config,
                    const struct peak_spectra *spectra, struct surveyed_peak *peak);
