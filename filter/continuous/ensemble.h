/*
 * An ensemble without sampling noise. It is kept as a mean and a covariance, from which the members
 * are laid out afresh for each forecast. All but create and destroy is real-time safe.
 */
#pragma once

#include "dsp/arithmetic.h"
#include "dsp/simd/isa.h"
#include "filter/model/observation_operator.h"
#include "filter/model/time_step.h"
#include "filter/posterior.h"

enum {
    MIN_MEMBERS = VARIABLES + 1,
    PADDED_VARIABLES = 2 * MAX_LANES,
};

struct moments {
    VECTOR_ALIGNED double mean[PADDED_VARIABLES];
    double covariance[VARIABLES][PADDED_VARIABLES];
};

/* Entries past `count` are zero. */
struct observations {
    VECTOR_ALIGNED double h[STATES][MAX_OBSERVATIONS]; /* H: the observables are H state */
    double innovation[MAX_OBSERVATIONS];               /* d + b_d - q - b */
    double bias[MAX_OBSERVATIONS];                     /* b */
    double weight[MAX_OBSERVATIONS];                   /* 1 / Cdd = 1 / Cbb; 0 leaves one out */
    double minus_jacobian_h[STATES * MAX_OBSERVATIONS + MAX_LANES]; /* -J H, as [STATES][count] */
    unsigned count;
    double gamma;
    double forcing[STATES]; /* the variance that the forcing adds in a block, G dt / 2 */
};

struct envelope_ensemble;

struct envelope_ensemble *envelope_create(unsigned members, unsigned seed);
void envelope_destroy(struct envelope_ensemble *ensemble);

/* Carries the moments one step forward, without forcing. */
void envelope_forecast(struct envelope_ensemble *ensemble, struct moments *moments,
                       const struct time_step *step);

/*
 * Adds the forcing and makes the r-EnKF analysis, at a cost linear in the observations. They see
 * the state averaged over the block, and the result is the state with all of the block's forcing.
 */
void envelope_analyse(const struct envelope_ensemble *ensemble, struct moments *moments,
                      const struct observations *observations);

/* Carries the mean alone one step forward. */
void envelope_propagate_mean(const struct envelope_ensemble *ensemble, double mean[VARIABLES],
                             const struct time_step *step);

/* As many members as fill the widest vector. */
struct member_group {
    VECTOR_ALIGNED double values[VARIABLES][MAX_LANES];
};

/* Carries any members one step forward. */
void envelope_advance(struct member_group *groups, size_t count, const struct time_step *step);

/* The lower triangle of `root` times its transpose is the covariance, which may be singular. */
void envelope_factor(const struct posterior *posterior, double root[VARIABLES][VARIABLES]);
