/* The members of the published filter, along the vector lanes. Real-time safe but for creation. */
#pragma once

#include "dsp/random.h"
#include "filter/paper/resolved_config.h"
#include "filter/posterior.h"

/*
 * The first rows hold the fast variables, where a posterior has the envelope. The rest are alike.
 */
enum {
    ETA_A = A_REAL,
    ETA_A_RATE = A_IMAGINARY, /* Pa/s */
    ETA_B = B_REAL,
    ETA_B_RATE = B_IMAGINARY,
};

struct ensemble {
    const struct ensemble_kernels *kernels;
    size_t members, stride;
    double *rows;          /* [VARIABLES][stride]; zero beyond the members */
    double *proposal;      /* likewise: what the rows will be if it is accepted */
    double *perturbations; /* [2][stride], for the analysis */
    double *member_mask;   /* [stride], 1 for a member and 0 beyond */
    double *memory;
};

static inline double *ensemble_row(const struct ensemble *ensemble, int variable)
{
    return ensemble->rows + variable * ensemble->stride;
}

struct ensemble *ensemble_create(unsigned members);
void ensemble_destroy(struct ensemble *ensemble);

/*
 * Draws the parameters from their ranges, and puts each member near its own limit cycle, at
 * any phase. `peak` is how far the data swing about their mean, Pa.
 */
void ensemble_draw(struct ensemble *ensemble, const struct resolved_config *resolved, double peak,
                   struct random *random);

/* Takes `steps` steps of the classical Runge-Kutta method, each of `time` s. */
void ensemble_forecast(struct ensemble *ensemble, double time, unsigned steps);

void ensemble_mean(const struct ensemble *ensemble, double mean[VARIABLES]);

/* Fills in the mean and the covariance. */
void ensemble_posterior(const struct ensemble *ensemble, struct posterior *posterior);

/* Makes the proposal the ensemble, unless it takes a member outside the bounds. */
bool ensemble_accept(struct ensemble *ensemble, const struct resolved_config *resolved);

/* Proposes anomalies from `mean` that are larger by each variable's factor. */
void ensemble_inflate(struct ensemble *ensemble, const double mean[VARIABLES],
                      const double factors[VARIABLES]);
