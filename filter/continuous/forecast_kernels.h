#pragma once

#include "filter/continuous/ensemble.h"

/*
 * A batch has a member in each lane. Its first VARIABLES rows are Omega's, which are orthogonal, of
 * zero sum and of norm sqrt(members - 1). The next is 1, and the rest are scratch for the
 * anomalies. All are zero past the last member.
 */
enum {
    PRESENT_ROW = VARIABLES,
    BATCH_ROWS = 2 * VARIABLES + 1,
};

struct envelope_ensemble {
    const struct forecast_kernels *forecast;
    const struct renkf_kernels *analysis;
    unsigned members;
    double *batches; /* [][BATCH_ROWS][lanes] */
};

struct forecast_kernels {
    unsigned lanes;
    /* The rows of `covariance` are `stride` apart. */
    void (*factor)(const double *covariance, size_t stride, double root[VARIABLES][VARIABLES]);
    void (*advance)(struct member_group *groups, size_t count, const struct time_step *step);
    void (*forecast)(struct envelope_ensemble *ensemble, struct moments *moments,
                     const struct time_step *step);
};
KERNELS_DECLARE(forecast_kernels);
