/*
 * The expected periodogram, under a Hann window, of a resonance that noise drives. It is exact for
 * any width, from a pure tone to a hump. Frequencies are in bins, and rates are times the segment's
 * length. Real-time safe.
 *
 * A mode with the damping d, under a forcing of bandwidth b, has the autocorrelation
 * (b e^-dt - d e^-bt) / (b - d). Each exponential gives 2 Re F(s) in the bin that lies k from its
 * centre, where s = d + 2 pi i k, and F is the Laplace transform of the window's autocorrelation:
 *
 *     F(s) = (s^2 + 2 a^2 / 3) Q - (2 a^4 / 3) (1 - e^-s) Q^2,   Q = 1 / (s (s^2 + a^2)),  a = 2 pi
 */
#pragma once

#include "dsp/arithmetic.h"
#include "dsp/simd/isa.h"

enum {
    BIN_BATCH = MAX_LANES /* bins that are computed at once */
};

struct line_shape {
    const struct line_shape_kernels *kernels;
    double centre, damping, bandwidth;
    double complex ends[2]; /* e^-s for the two rates, which is the same in every whole bin */
};

/* The share of the line's power in each bin of a batch, and its derivatives. */
struct line_densities {
    double value[BIN_BATCH], by_centre[BIN_BATCH], by_damping[BIN_BATCH], by_bandwidth[BIN_BATCH];
};

struct line_shape_kernels {
    void (*densities)(const struct line_shape *line, const double bins[BIN_BATCH],
                      struct line_densities *densities);
};
KERNELS_DECLARE(line_shape_kernels);

static inline struct line_shape line_shape_of(double centre, double damping, double bandwidth)
{
    const double clearance = 1e-3; /* bins: on a bin, the terms of F cancel for a pure tone */
    double offset = centre - round(centre);
    centre += fabs(offset) < clearance ? copysign(clearance, offset) - offset : 0;
    double complex turn = cexp(2 * M_PI * I * (centre - round(centre)));
    return (struct line_shape){KERNELS_CHOOSE(line_shape_kernels),
                               centre,
                               damping,
                               bandwidth,
                               {exp(-damping) * turn, exp(-bandwidth) * turn}};
}

/* The `bins` are whole numbers. */
static inline void line_shape_at(const struct line_shape *line, const double bins[BIN_BATCH],
                                 struct line_densities *densities)
{
    line->kernels->densities(line, bins, densities);
}
