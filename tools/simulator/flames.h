/* A ring of saturating flames, through which the modes compete. */
#pragma once

#include "tools/simulator/rig_parts.h"

enum {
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
    double pressure;                    /* P, Pa */
    unsigned count, dozens, components; /* the last dozen may not be full */
    flame_vector shapes[MAX_DOZENS][MAX_COMPONENTS][FLAME_VECTORS];
    double weights[MAX_COMPONENTS]; /* P over the sum of the shape's squares */
};

/* The flames of the modes from `first` to before `end`, in whose order the components come. */
void flames_design(struct flames *flames, const struct combustor_config *config, unsigned first,
                   unsigned end);

/*
 * The heat release S on each component's shape, from each component's pressure, both in Pa. Only
 * the saturation couples them, so S is the component's own pressure while all is quiet.
 * Real-time safe.
 */
void flames_respond(const struct flames *flames, const double *pressures, double *heat_release);
