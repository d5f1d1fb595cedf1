/*
 * The course's evidence: a regression of the change of a mode's envelope on the envelope, by the
 * method of instrumental variables. Real-time safe.
 *
 * The change y[k] - y[k-1] is r dt y, plus forcing and noise that are independent of the earlier
 * past. So that past, smoothed, is an instrument for r, whatever the levels of the forcing and the
 * noise are, and however they change. Those only weigh the evidence. Its weights are as old as the
 * instrument, or a gust would count for less than the decay that follows it.
 */
#pragma once

#include "filter/judge/envelope_sample.h"

/*
 * At the level x = A^2 / G for each component, in s, a mode grows at r - s x. Each moment observes
 * that rate, with some information. These are the sums that the likelihood of r and s needs.
 */
struct growth_evidence {
    double information[3]; /* s^2, times x^0, x^1 and x^2 */
    double weighted[2];    /* that times the rate observed, times x^0 and x^1 */
};

static inline void growth_evidence_add(struct growth_evidence *sum, double information,
                                       double weighted, double level)
{
    sum->information[0] += information;
    sum->information[1] += information * level;
    sum->information[2] += information * level * level;
    sum->weighted[0] += weighted;
    sum->weighted[1] += weighted * level;
}

/* Start from {0}. */
struct growth_regression {
    struct carrier carrier;
    double complex sum[2], turn; /* of the open slot's blocks, turned to the last; and that turn */
    double blocks, span;         /* a count, and s */

    /* These turn with the mode. */
    double complex last[2];         /* the last slot, Pa */
    double complex smoothed[2][2];  /* the slots, once and twice, Pa */
    double complex residuals[2][2]; /* of the regression, likewise, Pa/s */
    double complex instrument[2];   /* the delayed ones, smoothed again, s/Pa */
    struct delayed_instrument {
        double complex value[2]; /* the smoothed slots times their weight, s/Pa */
        double power, level;     /* that times those slots, s; and x, s */
        double wander;           /* the damping that it mimics, 1/s */
    } delayed[2];

    double age;                                 /* s */
    double complex asymmetry[2];                /* the tracker's P and C, averaged, 1/s */
    double bandwidth;                           /* of the smoothing, 1/s */
    double density, wide_density, gust_density; /* of the residual, Pa^2/s: see learn_noise() */
    double gustiness;                           /* the relative variance of `gust_density` */
    double power, explained; /* the means of the instrument's power, and of it times the envelope */
    double information, weighted;              /* as in the evidence, over the last seconds */
    double across, change_power, square_level; /* means: see learn_wander() */
    double carried[2]; /* what the next slot adds to the evidence's `weighted` */
};

void growth_regression_add(struct growth_regression *regression,
                           const struct envelope_sample *sample, struct growth_evidence *evidence);
