/* The loop of filter/survey/misfit.h. A batch of cells lies along the lanes. */
#pragma once

#include "filter/survey/misfit.h"

/* A line that reaches the batch. */
struct batch_line {
    unsigned first;                         /* its first parameter */
    double power, damping, spare_bandwidth; /* the last is what `log_bandwidth` stands for */
    struct line_densities densities;
};

struct batch_model {
    double log_floor[BIN_BATCH];
    unsigned count;
    struct batch_line lines[MAX_SPECTRAL_LINES];
};

struct misfit_kernels {
    /* Adds the cells from `first` to the terms of `size` parameters, and sets what they expect. */
    void (*add_batch)(const struct spectral_cells *cells, unsigned first,
                      const struct batch_model *model, unsigned size, struct whittle_terms *terms);
    /* What those cells would lose if the shares `own` of a line's power became `kept`. */
    double (*loss)(const struct spectral_cells *cells, unsigned first, const double *expected,
                   double power, const double *own, const double *kept);
};
KERNELS_DECLARE(misfit_kernels);
