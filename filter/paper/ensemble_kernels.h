#pragma once

#include "dsp/simd/isa.h"
#include "filter/paper/renkf.h"

struct ensemble_bounds {
    double nu[2], c2beta[2], omega[2];
};

/* Member j moves by gain (rhs + perturbations_j - gth x_j), with x = (eta_a, eta_b). */
struct ensemble_update {
    double gain[VARIABLES][2];
    double rhs[2], gth[2][2];
};

struct ensemble_kernels {
    void (*forecast)(struct ensemble *ensemble, double time, unsigned steps);
    void (*mean)(const struct ensemble *ensemble, double mean[VARIABLES]);
    void (*moments)(const struct ensemble *ensemble, struct ensemble_moments *moments);
    void (*covariance)(const struct ensemble *ensemble, const double mean[VARIABLES],
                       double covariance[VARIABLES][VARIABLES]);
    /* These two write the proposal, and the last one checks it. */
    void (*update)(struct ensemble *ensemble, const struct ensemble_update *update);
    void (*inflate)(struct ensemble *ensemble, const double mean[VARIABLES],
                    const double factors[VARIABLES]);
    bool (*within)(const struct ensemble *ensemble, const struct ensemble_bounds *bounds);
};

KERNELS_DECLARE(ensemble_kernels);
