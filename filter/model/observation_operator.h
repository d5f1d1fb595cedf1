/*
 * The observation operator H, which gives the observables q = H z at the microphones. At order 0
 * it is a complex gain for each, and is learnt. Real-time safe.
 */
#pragma once

#include "dsp/arithmetic.h"
#include "filter/model/geometry.h"
#include "filter/model/variables.h"

enum {
    MAX_OBSERVATIONS = 2 * MAX_MICROPHONES /* the real and imaginary parts of each phasor */
};

struct observation_operator {
    unsigned microphones, components;
    /* Microphone m's phasor is of_a[m] z_a + of_b[m] z_b. */
    double complex of_a[MAX_MICROPHONES], of_b[MAX_MICROPHONES];
    /* Fading sums for the regression of each microphone on its forecast. */
    double complex cross[MAX_MICROPHONES];
    double power[MAX_MICROPHONES];
};

/* The weighted least-squares problem for (z_a, z_b), as the inverse of its Cholesky factor. */
struct whitening {
    double first, mixed, second;
    double precision; /* the mean over the mode's components, 1/Pa^2 */
};

/* With two components, `gains` are those of each microphone's ring. NULL stands for ones. */
void observation_operator_init(struct observation_operator *h, const struct geometry *geometry,
                               const double complex *gains);

/* H as a real matrix, transposed. */
void observation_operator_matrix(const struct observation_operator *h,
                                 double matrix[STATES][MAX_OBSERVATIONS]);

static inline double complex observation_operator_apply(const struct observation_operator *h,
                                                        unsigned m, const double *state)
{
    return h->of_a[m] * CMPLX(state[A_REAL], state[A_IMAGINARY]) +
           h->of_b[m] * CMPLX(state[B_REAL], state[B_IMAGINARY]);
}

/* `weights` are one over each microphone's variance; 0 leaves it out. */
struct whitening observation_operator_whitening(const struct observation_operator *h,
                                                const double *weights);

/* Sets `weighted` to H* W y, and `fitted` to the (z_a, z_b) that fits the phasors y best. */
static inline void observation_operator_solve(const struct observation_operator *h,
                                              const struct whitening *whitening,
                                              const double *weights, const double complex *phasors,
                                              double complex weighted[2], double complex fitted[2])
{
    double complex a = 0, b = 0;
    for (unsigned m = 0; m < h->microphones; m++) {
        a += conj(h->of_a[m]) * (weights[m] * phasors[m]);
        b += conj(h->of_b[m]) * (weights[m] * phasors[m]);
    }
    double complex first = whitening->first * a,
                   second = whitening->mixed * a + whitening->second * b;
    weighted[0] = a;
    weighted[1] = b;
    fitted[0] = whitening->first * first + whitening->mixed * second;
    fitted[1] = whitening->second * second;
}

/* The state that fits the phasors best. */
void observation_operator_invert(const struct observation_operator *h,
                                 const struct whitening *whitening, const double *weights,
                                 const double complex *phasors, double state[STATES]);

/* Adds one block to the regression, and lets the fraction `fading` of the past go. */
void observation_operator_regress(struct observation_operator *h, const double complex *observed,
                                  const double *state, uint32_t usable, double fading);

/* Order 0 only: takes the gains that were regressed, or any others, scaled to an RMS of one. */
void observation_operator_adopt_gains(struct observation_operator *h);
void observation_operator_set_gains(struct observation_operator *h, const double complex *gains);

/* Microphone m's response against the ideal mode's. NaN if not known yet. */
double complex observation_operator_gain(const struct observation_operator *h, unsigned m);

/*
 * At order 0: starts the regression as if blocks whose A^2 sums to `power` had given these gains.
 */
void observation_operator_trust_gains(struct observation_operator *h, double power);
