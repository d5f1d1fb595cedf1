/*
 * A simulated rig: the paper's fast equations or a combustor of several modes, heard by imperfect
 * microphones. It shares no code with the twin's model, so that it can judge it.
 */
#pragma once

#include "filter/config.h"
#include "tools/simulator/combustor_config.h"

#define RIG_DEFAULT_PHI 0.5375 /* one of the paper's unstable operating points */

struct rig;

struct rig_config {
    double rate; /* Hz */
    unsigned microphones, order;
    double angles[MAX_MICROPHONES]; /* degrees */
    double frequency;               /* Hz */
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

    /* With any modes, these take the place of the paper's equations, and the noise is white. */
    struct combustor_config combustor;
    struct background_config background;
    double distortion; /* the microphones add this part of p^2 / P */
    double clip;       /* Pa at which the microphones clip; 0 for never */
};

struct mode_truth {
    double frequency;   /* Hz, without the wander */
    double growth_rate; /* 1/s, at small amplitudes */
};

/* The paper's rig with its flaws, at a fixed equivalence ratio. */
void rig_config_defaults(struct rig_config *config, double phi);

/* Takes over a twin's rate, microphones and order, and its frequency if it names one. */
void rig_config_match(struct rig_config *config, const struct twin_config *twin);

/* The rig has run for a while before its first frame, so it starts settled. */
struct rig *rig_create(const struct rig_config *config, struct error *error);
void rig_destroy(struct rig *rig);

/*
 * The next frames, interleaved, in Pa. `truth` may be NULL: it is the pressure without noise, shift
 * or harmonic. How a run is cut into calls changes nothing. Real-time safe.
 */
void rig_run(struct rig *rig, double *raw, double *truth, size_t frames);

/* The true parameters and growth rate at `time` s. The rest is NaN, as is all for several modes. */
void rig_parameters(const struct rig_config *config, double time, struct estimate *truth);

/* The equivalence ratio at `time` s. */
double rig_phi(const struct rig_config *config, double time);

/* The root of one of the combustor's modes at `time` s. */
struct mode_truth rig_mode(const struct rig_config *config, unsigned mode, double time);

/* That mode's amplitude A at the next frame, Pa. */
double rig_mode_amplitude(const struct rig *rig, unsigned mode);
