/*
 * A simulated combustor: the fast equations with turbulent forcing, and imperfect microphones.
 * It shares no code with the twin's model, so that it can judge it.
 */
#pragma once

#include "filter/config.h"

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

/* The true parameters and growth rate at `time` s. The rest is NaN. */
void rig_parameters(const struct rig_config *config, double time, struct estimate *truth);

/* The equivalence ratio at `time` s. */
double rig_phi(const struct rig_config *config, double time);
