/* What a simulated rig is made of, and what follows from that at any time without running it. */
#pragma once

#include "filter/config.h"
#include "tools/simulator/rig_parts.h"

#include <complex.h>

#define RIG_DEFAULT_PHI 0.5375 /* one of the paper's unstable operating points */

static const double PAPER_FREQUENCY = 1090; /* Hz */

enum rig_kind {
    RIG_PAPER,
    RIG_COMBUSTOR,
    RIG_TUBE
};

struct rig_config {
    double rate; /* Hz */
    unsigned microphones, order;
    double angles[MAX_MICROPHONES];  /* degrees */
    double frequency;                /* Hz */
    unsigned rings[MAX_MICROPHONES]; /* from 1; with zeros, a repeated angle begins another */
    struct ring_gains ring_gains;
    unsigned seed;
    bool flaws;

    /*
     * The equivalence ratio is `phi` until `change_at` s, and then moves to `phi_end` in
     * `change_time` s: 0 is a step. The frequency moves by `drift` Hz with it.
     */
    double phi, phi_end, change_at, change_time, drift;

    /* 1/s, before and after the change. NaN follows the equivalence ratio. */
    double nu, nu_end, c2beta, c2beta_end;

    double kappa; /* 1/(Pa^2 s) */
    double epsilon;
    double theta_beta, theta_epsilon; /* rad */
    double forcing;                   /* G, Pa^2/s */
    double noise;                     /* the microphones' noise and shifts, as a multiple */

    /* Either takes the place of the paper's equations, and the noise is then white. */
    struct combustor_config combustor;
    struct tube_config tube;

    struct control_config control;
    struct background_config background;
    double distortion; /* the microphones add this part of p^2 / P */
    double clip;       /* Pa at which the microphones clip; 0 for never */
    double nan_share;  /* of the samples, at random */
};

enum rig_kind rig_kind_of(const struct rig_config *config);

/* The paper's rig with its flaws, at a fixed equivalence ratio. */
void rig_config_defaults(struct rig_config *config, double phi);

/* Takes over a twin's rate, microphones and order, and its frequency if it names one. */
void rig_config_match(struct rig_config *config, const struct twin_config *twin);

/* The true parameters and growth rate at `time` s. The rest is NaN, as is all on other rigs. */
void rig_parameters(const struct rig_config *config, double time, struct estimate *truth);

/* The equivalence ratio at `time` s. */
double rig_phi(const struct rig_config *config, double time);

/* The tube's beta at `time` s. */
double rig_beta(const struct rig_config *config, double time);

/* The damping that the controller adds at `time` s, 1/s. */
double rig_control(const struct rig_config *config, double time);

/* The frequency and the growth rate that one of the combustor's modes is given for `time` s. */
struct mode_truth rig_mode(const struct rig_config *config, unsigned mode, double time);

/* The rings that were given a gain, and the first. */
unsigned rig_ring_count(const struct rig_config *config);

/* A mode's gain and phase on a ring, counted from 0, and on the ring of a microphone. */
double complex rig_ring_gain(const struct rig_config *config, unsigned mode, unsigned ring);
unsigned rig_ring_of(const struct rig_config *config, unsigned microphone);
