/*
 * How badly a model fits a spectrum: Whittle's likelihood and the priors, on cells of bins over
 * which the model hardly changes. Nothing here is real-time safe.
 */
#pragma once

#include "filter/survey/spectral_model.h"

enum {
    LINE_PARAMETERS = 4, /* in the order of struct spectral_line; the knots come before them all */
    MAX_PARAMETERS = MAX_KNOTS + LINE_PARAMETERS * MAX_SPECTRAL_LINES,
    MAX_CELLS = 256 + 64 * MAX_SPECTRAL_LINES,
};

/* Each is an odd number of bins. The last is repeated, with no weight, to fill a batch. */
struct spectral_cells {
    const struct measured_spectrum *spectrum;
    unsigned count;
    double centres[MAX_CELLS], places[MAX_CELLS]; /* a bin, and its place among the knots */
    double powers[MAX_CELLS], weights[MAX_CELLS];
    const struct misfit_kernels *kernels;
};

/* A model's misfit on the cells, with its derivatives. */
struct whittle_terms {
    double cost;
    double expected[MAX_CELLS];
    double gradient[MAX_PARAMETERS];
    double information[MAX_PARAMETERS * MAX_PARAMETERS]; /* Fisher's; the lower triangle */
};

static inline unsigned parameter_count(const struct spectral_model *model)
{
    return model->knots + LINE_PARAMETERS * model->count;
}

/* The independent values that so many neighbouring bins are worth. */
double weight_of_bins(const struct measured_spectrum *spectrum, int bins);

/* Makes them fine enough for the model. Set their `spectrum` first. */
void spectral_cells_choose(struct spectral_cells *cells, const struct spectral_model *model);

void misfit_evaluate(const struct spectral_cells *cells, const struct spectral_model *model,
                     struct whittle_terms *terms);

/* What the likelihood would lose if a line of the model became `other`, or went for NULL. */
double misfit_loss(const struct spectral_cells *cells, const struct whittle_terms *terms,
                   const struct spectral_line *line, const struct line_shape *other);
