/* A simulated combustor: the fast equations with turbulent forcing, heard by flawed microphones. */
#pragma once

#include "filter/config.h"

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
};

/* The paper's rig with its flaws, at a fixed equivalence ratio. */
void rig_config_defaults(struct rig_config *config, double phi);

struct rig *rig_create(const struct rig_config *config, struct problem *problem);
void rig_destroy(struct rig *rig);

/* The next frames, interleaved, in Pa. `truth`, the pressure without noise or shift, may be NULL.
 */
void rig_run(struct rig *rig, double *raw, double *truth, size_t frames);

/* The true parameters and growth rate at `time` s. The rest is NaN. */
void rig_parameters(const struct rig_config *config, double time, struct estimate *truth);
