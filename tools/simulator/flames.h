/* A ring of saturating flames, through which the modes compete. */
#pragma once

#include "tools/simulator/combustor_config.h"

enum {
    /* A mode of order n has the components cos n theta and, unless n is 0, sin n theta. */
    MAX_COMPONENTS = 2 * MAX_SIMULATED_MODES,
    /* Flames come by the dozen, as on the paper's rig. A dozen is three vectors of four. */
    FLAME_LANES = 4,
    FLAME_VECTORS = 3,
    DOZEN = FLAME_LANES * FLAME_VECTORS,
    MAX_DOZENS = 4 * MAX_SIMULATED_ORDER / DOZEN + 1
};

typedef float flame_vector __attribute__((vector_size(FLAME_LANES * sizeof(float))));

struct flames {
    enum flame_law law;
    double pressure; /* P, Pa */
    unsigned dozens, components;
    flame_vector shapes[MAX_DOZENS][MAX_COMPONENTS][FLAME_VECTORS];
    double weights[MAX_COMPONENTS]; /* P over the sum of the shape's squares */
};

/* Components are numbered in the order of the modes. */
void flames_design(struct flames *flames, const struct combustor_config *config);

/*
 * The heat release S on each component's shape, from each component's pressure, both in Pa. Only
 * the saturation couples them, so S is the component's own pressure while all is quiet.
 * Real-time safe.
 */
void flames_respond(const struct flames *flames, const double *pressures, double *heat_release);
