/*
 * Explains one spectrum as a smooth floor plus resonances, by Whittle's likelihood. A resonance is
 * added where the residual is worst, for as long as one pays for its parameters. Frequencies are in
 * bins, and rates are times the segment's length. Nothing here is real-time safe.
 */
#pragma once

#include "filter/survey/line_shape.h"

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

struct spectral_fit;

/* Room to fit spectra of up to `bins` bins. */
struct spectral_fit *spectral_fit_create(size_t bins);
void spectral_fit_destroy(struct spectral_fit *fit);

/* Brings the model up to date, with up to `most_added` new lines. */
void spectral_fit_run(struct spectral_fit *fit, const struct measured_spectrum *spectrum,
                      unsigned most_added, struct spectral_model *model);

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
