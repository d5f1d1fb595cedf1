/*
 * A spectrum as a smooth floor plus resonances. Frequencies are in bins, and rates are times the
 * segment's length.
 */
#pragma once

#include "filter/survey/line_shape.h"

static const double NEGLIGIBLE = 1e-3; /* of the floor: a line is not computed where it adds less */

enum {
    MAX_SPECTRAL_LINES = 36, /* a quasi-periodic state has some thirty that matter */
    MAX_KNOTS = 48,          /* three in each of 16 octaves */
};

/* A Welch spectrum under a Hann window. */
struct measured_spectrum {
    const float *power; /* in each bin; positive */
    int first, end;     /* the bins to explain */
    double weight;      /* independent values in a bin */
    double duration;    /* of a segment, s */
};

struct spectral_line {
    double centre, log_power, log_damping, log_bandwidth;
    double damping_error;    /* the standard deviation of `log_damping` */
    double significance;     /* what the likelihood would lose without it, over its price */
    bool skirted;            /* it is significantly wider than a pure tone */
    double power;            /* by `log_power` */
    struct line_shape shape; /* by the others */
};

/* Start from {0}. A model that is kept is the first guess of the next fit of the same bins. */
struct spectral_model {
    unsigned knots, count, fits;
    double first_knot, knot_spacing; /* in the logarithm of the bin */
    double log_floor[MAX_KNOTS];
    struct spectral_line lines[MAX_SPECTRAL_LINES];

    /* The worst excess that is significant and has no line. Its power is 0 if there is none. */
    double excess_centre, excess_power;
};

/* Where a bin lies among the knots: from 0 to just below the last. */
double spectral_model_place(const struct spectral_model *model, int bin);

static inline double spectral_model_log_floor(const struct spectral_model *model, double place)
{
    const double *below = model->log_floor + (unsigned)place;
    return below[0] + (place - (unsigned)place) * (below[1] - below[0]);
}

/* The floor's power in a bin. */
double spectral_model_floor(const struct spectral_model *model, int bin);

/* In each of a batch of neighbouring bins: the power of `line`, which may be NULL, and the rest. */
struct model_powers {
    double own[BIN_BATCH], rest[BIN_BATCH];
};
struct model_powers spectral_model_at(const struct spectral_model *model,
                                      const struct spectral_line *line,
                                      const double bins[BIN_BATCH]);

/* Likewise, with every one the bin that is nearest to `place`. */
static inline struct model_powers spectral_model_in_bin(const struct spectral_model *model,
                                                        const struct spectral_line *line,
                                                        double place)
{
    double bins[BIN_BATCH];
    for (int index = 0; index < BIN_BATCH; index++)
        bins[index] = round(place);
    return spectral_model_at(model, line, bins);
}

/* At half its height, without the window's, in bins. */
static inline double spectral_line_half_width(const struct spectral_line *line)
{
    return line->shape.damping / (2 * M_PI);
}

/* Whether the line adds anything to `floor` in a batch of ascending bins. */
static inline bool spectral_line_reaches(const struct spectral_line *line,
                                         const double bins[BIN_BATCH], double floor)
{
    /* A bound on its share in a bin: its Lorentzian skirt, and the window's side lobes. */
    const double distance = line->centre - clamp(line->centre, bins[0], bins[BIN_BATCH - 1]),
                 inverse = 1 / (square(distance) + square(spectral_line_half_width(line)));
    return line->power * inverse * (line->shape.damping / 8 + inverse * inverse) >
           NEGLIGIBLE * floor;
}

/* The bandwidth of a line's forcing, less what `log_bandwidth` stands for. */
static inline double spectral_line_least_bandwidth(const struct spectral_line *line,
                                                   const struct measured_spectrum *spectrum)
{
    const double least = 10; /* 1/s: a forcing is at least this much wider than its mode */
    return line->shape.damping + least * spectrum->duration;
}
