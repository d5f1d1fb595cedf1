/* How each microphone hears the mode. At order 0 that is learnt. Real-time safe. */
#pragma once

#include "filter/continuous/ensemble.h"
#include "filter/model/geometry.h"

struct shape {
    unsigned microphones, modes;
    /* Microphone m's phasor is of_a[m] z_a + of_b[m] z_b. */
    double complex of_a[MAX_MICROPHONES];
    double of_b[MAX_MICROPHONES];
    /* Fading sums for the regression of each microphone on its forecast. */
    double complex cross[MAX_MICROPHONES];
    double power[MAX_MICROPHONES];
};

/* The weighted least-squares problem for (z_a, z_b), as the inverse of its Cholesky factor. */
struct projection {
    double first, mixed, second;
    double precision; /* the mean over the mode's components, 1/Pa^2 */
};

void shape_init(struct shape *shape, const struct geometry *geometry);

/* Sets H, and the number of observations. */
void shape_map(const struct shape *shape, struct observations *observations);

static inline double complex shape_hear(const struct shape *shape, unsigned m, const double *state)
{
    return shape->of_a[m] * CMPLX(state[A_REAL], state[A_IMAGINARY]) +
           shape->of_b[m] * CMPLX(state[B_REAL], state[B_IMAGINARY]);
}

/* `weights` are one over each microphone's variance; 0 leaves it out. */
struct projection shape_project(const struct shape *shape, const double *weights);

/* The mode's part of the phasors, scaled so that noise gives each real component unit variance. */
static inline void shape_whiten(const struct shape *shape, const struct projection *projection,
                                const double *weights, const double complex *phasors,
                                double complex modal[2])
{
    double complex a = 0, b = 0;
    for (unsigned m = 0; m < shape->microphones; m++) {
        a += conj(shape->of_a[m]) * (weights[m] * phasors[m]);
        b += shape->of_b[m] * (weights[m] * phasors[m]);
    }
    modal[0] = projection->first * a;
    modal[1] = projection->mixed * a + projection->second * b;
}

/* The state that fits the phasors best. */
void shape_fit(const struct shape *shape, const struct projection *projection,
               const double *weights, const double complex *phasors, double state[STATES]);

/* Adds one block to the regression, and lets the fraction `fading` of the past go. */
void shape_regress(struct shape *shape, const double complex *heard, const double *state,
                   uint32_t usable, double fading);

/* Order 0 only: takes the gains that were regressed, or any others, scaled to an RMS of one. */
void shape_adopt_regression(struct shape *shape);
void shape_set_gains(struct shape *shape, const double complex *gains);

/* What microphone m hears against what the ideal mode would give it. NaN if not known yet. */
double complex shape_gain(const struct shape *shape, unsigned m);
