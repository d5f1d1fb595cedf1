/*
 * The drift and diffusion of the amplitude. The Stokes parameters S of the envelope obey
 *
 *     dS = (linear terms - saturation + forcing) dt + noise
 *
 * whatever the phase does, and the drift is linear in its coefficients. They are found by
 * instrumental variables: each step of S is weighted by the same terms a little earlier, which
 * share neither its forcing nor its sensor noise. The forcing G comes from the variance of what is
 * left.
 */
#pragma once

#include "filter/identify/envelope.h"
#include "filter/identify/linear_terms.h"

enum {
    ARCTAN_DEPTHS = 5,

    /* The linear terms come first. Each law is a loss of growth at the local amplitude. */
    TERM_DETUNING = LINEAR_TERMS, /* the cubic law's imaginary part, from the flames' delay */
    TERM_CUBIC,
    TERM_QUINTIC,
    TERM_ARCTAN, /* one for each depth of saturation, the deepest last */
    DRIFT_TERMS = TERM_ARCTAN + ARCTAN_DEPTHS,
    NO_TERM = -1,
};

/* The arctan law's loss of growth at a squared amplitude, and at one of its depths. It is 1 at 1.
 */
double arctan_loss(int depth, double power);

struct drift_sums;

struct drift_fit {
    struct linear_terms linear;
    struct uncertain growth_rate;        /* at zero amplitude, 1/s */
    struct uncertain terms[DRIFT_TERMS]; /* 1/s, with powers in units of the mean power */
};

/*
 * `noise` is its power in each component, and `power` the mean of |z|^2 without it. Sensor noise is
 * correlated over `lag` s, and the instruments are smoothed over `smoothing` s. NULL without
 * memory.
 */
struct drift_sums *drift_gather(const struct envelope_series *series, double noise, double power,
                                double lag, double smoothing);
void drift_destroy(struct drift_sums *sums);

/* Fits the linear terms and up to two others, or NO_TERM. All is NaN if they are not fixed. */
void drift_solve(const struct drift_sums *sums, int law, int other_law, struct drift_fit *fit);

/* G, in Pa^2/s. One that is set replaces the steps' own in the fits that follow. */
struct uncertain drift_forcing(const struct drift_sums *sums);
void drift_set_forcing(struct drift_sums *sums, struct uncertain forcing);

struct uncertain drift_kappa(const struct drift_sums *sums, const struct drift_fit *cubic);

/* The growth rate that a fit gives the mode in its usual shape, at an amplitude in Pa. */
double drift_growth_at(const struct drift_sums *sums, const struct drift_fit *fit,
                       double amplitude);

/* The same with no law assumed, in bins of the amplitude. Returns the least that was visited. */
double drift_measured_growth(const struct drift_sums *sums, struct saturation_fit *fit);
