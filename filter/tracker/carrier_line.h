/*
 * Evidence of a limit cycle whose amplitude is deeply modulated. A filter about the carrier takes
 * the sidebands out. It is linear, so a mode that noise drives keeps its Rayleigh spread. Real-time
 * safe.
 */
#pragma once

#include "filter/tracker/amplitude_statistics.h"

#include <complex.h>

/* Start from {0}. */
struct carrier_line {
    double complex state[2]; /* z_a and z_b within the filter, Pa */
    struct amplitude_statistics amplitude;
};

/* `whole` is of the unfiltered state, and `elapsed` is the time since the last call, s. */
void carrier_line_update(struct carrier_line *line, const struct posterior *posterior,
                         const struct amplitude_statistics *whole, double elapsed);
