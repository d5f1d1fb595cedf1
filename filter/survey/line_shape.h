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

struct line_shape {
    double centre, damping, bandwidth;
    double complex ends[2]; /* e^-s for the two rates, which is the same in every whole bin */
};

/* The share of the line's power in one bin, and its derivatives. */
struct line_density {
    double value, by_centre, by_damping, by_bandwidth;
};

static inline struct line_shape line_shape_of(double centre, double damping, double bandwidth)
{
    const double clearance = 1e-3; /* bins: on a bin, the terms of F cancel for a pure tone */
    double offset = centre - round(centre);
    centre += fabs(offset) < clearance ? copysign(clearance, offset) - offset : 0;
    double complex turn = cexp(2 * M_PI * I * (centre - round(centre)));
    return (struct line_shape){
        centre, damping, bandwidth, {exp(-damping) * turn, exp(-bandwidth) * turn}};
}

/* F(s), and its derivative in `slope`. */
static inline double complex hann_transform(double complex s, double complex end,
                                            double complex *slope)
{
    const double a2 = 4 * M_PI * M_PI, tail = 2 * a2 * a2 / 3;
    double complex s2 = s * s, cubic = s * (s2 + a2), q = conj(cubic) * (1 / power_of(cubic));
    double complex q2 = q * q, q_slope = -q2 * (3 * s2 + a2), first = s2 + 2 * a2 / 3;
    *slope = 2 * s * q + first * q_slope - tail * (end * q2 + 2 * (1 - end) * q * q_slope);
    return first * q - tail * (1 - end) * q2;
}

/* `bin` is a whole number. */
static inline struct line_density line_shape_at(const struct line_shape *line, double bin)
{
    const double d = line->damping, b = line->bandwidth, scale = 2 / (b - d);
    double angle = 2 * M_PI * (bin - line->centre);
    double complex own_slope, other_slope;
    double own = creal(hann_transform(CMPLX(d, angle), line->ends[0], &own_slope));
    double other = creal(hann_transform(CMPLX(b, angle), line->ends[1], &other_slope));
    double value = scale * (b * own - d * other);
    return (struct line_density){
        .value = greater(value, 0),
        .by_centre = scale * 2 * M_PI * (b * cimag(own_slope) - d * cimag(other_slope)),
        .by_damping = scale * (b * creal(own_slope) - other + value / 2),
        .by_bandwidth = scale * (own - d * creal(other_slope) - value / 2)};
}
