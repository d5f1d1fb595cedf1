/*
 * How far the mode's innovation is from white, in four bands about its frequency. The noises are
 * learnt from that, and the parameters are shielded from it. Real-time safe.
 *
 * With u the past innovations e weighted by pole^lag, the density in a band is
 * (e + 2 u)* S^-1 e, for each real component. It is 1 if the filter fits.
 */
#pragma once

#include "filter/model/variables.h"

#include <complex.h>

enum band {
    BAND_NARROW, /* a few times the damping: the growth rate is measured against it */
    BAND_MIDDLE, /* three times that: it shows whether the forcing is coloured */
    BAND_FILTER, /* the filter's own, with the pole of its closed loop */
    BAND_WIDE,   /* a few times that: the microphones' noise is measured in it */
    BANDS,
};

/* The mode's part of one block's innovation. */
struct modal_innovation {
    double complex value[2];    /* e, as (z_a, z_b), Pa */
    double complex weighted[2]; /* S^-1 e, 1/Pa */
    double nis;                 /* e* S^-1 e for each real component */
    double weight;              /* the share of S^-1 that the analysis gives it */
};

/* Start from {0}. */
struct whiteness {
    double poles[BANDS];
    double complex past[BANDS][2]; /* u, Pa */
    double narrow_share;           /* the narrow band's width over what the filter's has besides */
    double interval, age;          /* s: of a block, and of them all */
    double open_loop;              /* the mode's own pole */
    double gain;                   /* K, of the scalar Kalman filter for these noises */
    double instrument[STATES];    /* the last forecast, less what the narrow band's u put into it */
    double nu_score, kappa_score; /* of the last block: see whiteness_add() */
    double complex asymmetry_scores[2]; /* likewise, for B_c + i omega E_c and B_s + i omega E_s */
    double wander_score;                /* the mean of what is left out of nu_score */
    double sums[BANDS];                 /* of the densities since they were cleared */
    double phase_excess; /* of A^2 times the narrow density across the state, less that along it */
    double power;        /* of A^2, Pa^2 */
    double blocks;
};

/*
 * `closed_loop` is the filter's pole. `damping` and `interval` are in 1/s and s. `colour` is the
 * narrow density less the middle one.
 */
void whiteness_tune(struct whiteness *whiteness, double closed_loop, double damping, double colour,
                    double interval);

/*
 * Takes one block, `rotation` after the last. Returns the density in the filter's band outside the
 * narrow one, which a gust raises and an onset does not. It also scores what innovations that are
 * correlated at short lags add to the likelihood's gradient by nu and kappa, over the step's
 * length. That part comes from a wrong Q or R, from coloured forcing or from a leak, and says
 * nothing of the growth rate.
 */
double whiteness_add(struct whiteness *whiteness, const struct modal_innovation *innovation,
                     const double state[STATES], unsigned components, double complex rotation);

void whiteness_clear_sums(struct whiteness *whiteness);

/* The factor by which leaving out the short lags slows the learning of a rate. */
double whiteness_variance_factor(const struct whiteness *whiteness);
