#pragma once

#include "filter/continuous/ensemble.h"

struct envelope_ensemble {
    const struct forecast_kernels *forecast;
    const struct renkf_kernels *analysis;
    unsigned members;
    /* Omega: orthogonal rows of zero sum and norm sqrt(members - 1). Zero past the last member. */
    struct member_group *pattern;
    struct member_group *anomalies;
    double *present; /* 1 for each member, then 0 */
};

struct forecast_kernels {
    void (*factor)(const struct moments *moments, double root[VARIABLES][VARIABLES]);
    void (*advance)(struct member_group *groups, size_t count, const struct time_step *step);
    void (*forecast)(struct envelope_ensemble *ensemble, struct moments *moments,
                     const struct time_step *step);
};
KERNELS_DECLARE(forecast_kernels);
