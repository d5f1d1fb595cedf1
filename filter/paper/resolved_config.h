/* The settings of the published method, with every `auto` worked out for one rig. */
#pragma once

#include "filter/config.h"

/* Plain data. */
struct resolved_config {
    struct paper_config
        settings;     /* no zeros are left, but in `kappa`: see resolved_config_kappa() */
    double frequency; /* Hz, the middle of settings.frequency */
    unsigned microphones, order;
    double shapes[MAX_MICROPHONES][2]; /* H: a microphone reads shapes . (eta_a, eta_b) */

    unsigned decimation; /* frames per analysis: no fewer than settings.network_step */
    unsigned substeps;   /* of Runge-Kutta, per network step */
    double substep_time; /* s */
    unsigned length,
        validation_length; /* network steps in a training series, and in a validation trial */
    size_t margin;         /* frames at each end of the window in which the band-pass settles */
    size_t window;         /* frames that training needs */
};

/*
 * For a resonance at `frequency` Hz, or the paper's if that is 0, and a window of at most
 * `capacity` frames. `network_step` is that of a trained network, or 0. Real-time safe.
 */
void resolved_config_init(struct resolved_config *resolved, const struct twin_config *config,
                          double frequency, unsigned network_step, size_t capacity);

/* The range of kappa for data that swing by `peak` Pa about their mean. Real-time safe. */
void resolved_config_kappa(const struct resolved_config *resolved, double peak, double range[2]);

/* If it cannot work, the error names the setting to change. */
bool resolved_config_check(const struct resolved_config *resolved, const struct twin_config *config,
                           struct error *error);
