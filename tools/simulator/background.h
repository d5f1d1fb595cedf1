/* Sound that is no mode: the flames' roar, and the tones of machinery. */
#pragma once

#include "dsp/random.h"
#include "tools/simulator/rig_config.h"

#include <complex.h>

enum {
    ROAR_SHAPES = 3 /* a plane wave, and the two components of the first mode */
};

struct machine_tone {
    double complex phasor, rotation;        /* now, and in one frame */
    double complex phases[MAX_MICROPHONES]; /* on the way to each microphone */
};

struct background {
    const struct rig_config *config;
    struct random random;
    double roar[ROAR_SHAPES], roar_kept, roar_sd; /* first-order filters */
    double roar_shapes[MAX_MICROPHONES][ROAR_SHAPES];
    struct machine_tone tones[MAX_MACHINES];
};

/* `config` must outlive the background. */
bool background_init(struct background *background, const struct rig_config *config,
                     struct error *error);

/* Adds the next frame, which is at `time` s, to each microphone's pressure. Real-time safe. */
void background_add(struct background *background, double time, double *pressures);
