/* How a network lies in memory. For this folder alone. */
#pragma once

#include "dsp/simd/isa.h"
#include "esn/esn.h"

#include <stdint.h>

enum {
    ESN_DIRECTIONS = 4
};
#define ESN_CONSTANT_INPUT 0.1 /* delta_r, which breaks the symmetry of tanh */

/* One entry of W for each of MAX_LANES neighbouring neurons. A weight of zero is no entry. */
struct link {
    VECTOR_ALIGNED double weights[MAX_LANES];
    uint32_t sources[MAX_LANES];
};

/*
 * Neurons come in groups of MAX_LANES, the best connected first, so that those of a group need
 * about as many links as each other. Every array lies in `memory`.
 */
struct esn {
    const struct esn_kernels *kernels;
    struct esn_shape shape;
    double spectral_radius, input_scaling;
    size_t rows, columns; /* neurons and outputs, padded */
    size_t link_capacity;

    char *memory;
    size_t size;
    double *state;           /* [rows], r */
    double *activation;      /* [ESN_DIRECTIONS][rows], scratch */
    double *input;           /* [inputs + 1], the last being the constant */
    double *gains;           /* [inputs + 1] */
    uint32_t *input_columns; /* [rows], the column of W_in's entry */
    double *input_weights;   /* [rows], that entry */
    double *drive;           /* [rows], that entry with the gain and the input scaling */
    uint32_t *depths;        /* [rows / MAX_LANES], links in each group */
    struct link *links;      /* group after group */
    double *readout;         /* [rows + 1][columns], W_out transposed, the constant last */
    double *directions;      /* [ESN_DIRECTIONS][rows], of the input that each neuron takes */
};

/* With every weight zero. */
struct esn *esn_allocate(const struct esn_shape *shape);

/* The most entries that a row of W may have. */
unsigned esn_degree_limit(const struct esn_shape *shape);
