/*
 * Keeps near modes out of a tracker, where a notch would cut into the mode itself. One of another
 * shape is projected out. For one of the same shape there is an equaliser. Real-time safe.
 */
#pragma once

#include "dsp/decimator.h"
#include "filter/tracker/sound_map.h"

/* Hz. A notch that is nearer colours the lags over which the growth rate is measured. */
static const double NEAR_NEIGHBOUR = 160;

enum {
    MAX_PROJECTED = 10, /* components */
    MAX_EQUALISERS = 3,
};

/* Takes phasors y to y - patterns (weights y). Start from {0}. */
struct projector {
    unsigned count;
    uint32_t usable; /* the microphones that it needs */
    double complex patterns[MAX_PROJECTED][MAX_MICROPHONES],
        weights[MAX_PROJECTED][MAX_MICROPHONES];
};

/* (s - zero) / (s - pole), with each as -damping + i omega, 1/s. */
struct equaliser {
    double complex zero, pole;
};

struct neighbours {
    struct projector projector;
    unsigned count;
    struct equaliser equalisers[MAX_EQUALISERS];
};

/* Whether these filters are enough for a line. One that is growing may need a notch as well. */
bool is_near_neighbour(const struct sound_line *own, const struct sound_line *line);

/* `own` is one of the map's lines, and `floor` the density of the noise there, Pa^2/Hz. */
void neighbours_design(struct neighbours *neighbours, const struct twin_config *config,
                       const struct sound_map *map, const struct sound_line *own, double floor,
                       uint32_t usable);

void projector_apply(const struct projector *projector, unsigned microphones,
                     struct block_fit *fit);
