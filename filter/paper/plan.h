/* The settings of the published method, with every `auto` worked out for one rig. */
#pragma once

#include "filter/config.h"

/* Plain data. */
struct paper_plan {
    struct paper_config table; /* no zeros are left, but in `kappa`: see paper_plan_kappa() */
    double frequency;          /* Hz, the middle of table.frequency */
    unsigned microphones, order;
    double shapes[MAX_MICROPHONES][2]; /* H: a microphone reads shapes . (eta_a, eta_b) */

    unsigned decimation;    /* frames per analysis: no fewer than table.network_step */
    unsigned substeps;      /* of Runge-Kutta, per network step */
    double substep_time;    /* s */
    unsigned length, trial; /* network steps in a training series, and in a validation trial */
    size_t margin;          /* frames at each end of the window in which the band-pass settles */
    size_t window;          /* frames that training needs */
};

/*
 * For a resonance at `frequency` Hz, or the paper's if that is 0, and a window of at most
 * `capacity` frames. `network_step` is that of a trained network, or 0. Real-time safe.
 */
void paper_plan_make(struct paper_plan *plan, const struct twin_config *config, double frequency,
                     unsigned network_step, size_t capacity);

/* The range of kappa for data that swing by `peak` Pa about their mean. Real-time safe. */
void paper_plan_kappa(const struct paper_plan *plan, double peak, double range[2]);

/* If the plan cannot work, the error names the setting to change. */
bool paper_plan_check(const struct paper_plan *plan, const struct twin_config *config,
                      struct error *error);
