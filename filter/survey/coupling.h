/*
 * Whether the phases of the loudest peak and of its multiples are coupled. Noise drives the modes
 * of a linear rig apart, so coupling shows an oscillation that the flames sustain, even a chaotic
 * one with broad peaks. Nothing here is real-time safe.
 *
 * With z_k the band about k times a base frequency, it measures the squared coherence of z_2 with
 * z_1^2, and of z_3 with z_1 z_2 and with z_1^3. The base is the peak, or a half or a third of it.
 */
#pragma once

#include "filter/survey/peak.h"
#include "filter/survey/spectra_kernels.h"

#include <complex.h>

enum {
    COUPLING_BASES = 3,
    COUPLING_PRODUCTS = 3
};

/* Over some segments. Start from {0}. */
struct coupling_sums {
    size_t peak; /* a bin */
    unsigned microphone;
    double powers[COUPLING_BASES]; /* in the band of each base; the first is the peak */
    struct product_sums {
        double complex cross;
        double product, child; /* powers */
        double bins;           /* of the child, over all the segments */
    } each[COUPLING_BASES][COUPLING_PRODUCTS];
};

/* Hum and machines are coupled to their own harmonics, so their bins are left out. */
struct foreign_lines {
    unsigned count;
    double frequencies[MAX_PEAKS], resolution; /* Hz */
};

bool foreign_lines_hold(const struct foreign_lines *lines, double bin);

struct coupling;

struct coupling *coupling_create(void);
void coupling_destroy(struct coupling *coupling);

/* Adds a segment to `newer`. Both begin afresh if `peak`, a bin, is another than theirs. */
void coupling_add(struct coupling *coupling, const struct segment_bins *segment,
                  const struct foreign_lines *foreign, size_t peak, struct coupling_sums *older,
                  struct coupling_sums *newer);

/* The largest squared coherence, 0 to 1, of the bands that are not faint beside the peak. */
double coupling_of(const struct coupling_sums *older, const struct coupling_sums *newer);
