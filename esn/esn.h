/*
 * An echo state network:
 *
 *     r <- tanh(input_scaling W_in [input * gain; 0.1] + spectral_radius W r)
 *     output = W_out [r; 1]
 *
 * W_in has one entry a row. W has `connectivity` a row on average, and unit spectral radius.
 */
#pragma once

#include <stddef.h>

struct esn;

struct esn_shape {
    unsigned inputs, outputs, neurons, connectivity;
    /*
     * Inputs are dealt to the neurons in turn, so that none is left out while there are neurons
     * enough. The last `reserved_inputs` get at least half of the neurons, however many others
     * exist.
     */
    unsigned reserved_inputs;
    unsigned seed;
};

/* With W_out zero and gains of one. NULL without memory. Not real-time safe. */
struct esn *esn_create(const struct esn_shape *shape, double spectral_radius, double input_scaling);
struct esn *esn_clone(const struct esn *esn);
void esn_destroy(struct esn *esn);

/* All the rest is real-time safe. */

const struct esn_shape *esn_shape(const struct esn *esn);
double esn_spectral_radius(const struct esn *esn);
double esn_input_scaling(const struct esn *esn);

/* Copies everything between networks of the same inputs, outputs, neurons and connectivity. */
void esn_copy(struct esn *to, const struct esn *from);
/* Copies the reservoir's state alone, r[neurons], out and in. */
void esn_get_state(const struct esn *esn, double *state);
void esn_set_state(struct esn *esn, const double *state);
void esn_tune(struct esn *esn, double spectral_radius, double input_scaling);
void esn_set_gains(struct esn *esn, const double *gains);
/* Makes it the same network for inputs and outputs that are all `factor` times as large. */
void esn_rescale(struct esn *esn, double factor);
void esn_clear(struct esn *esn);

/* One open-loop step. `output` may be NULL. */
void esn_step(struct esn *esn, const double *input, double *output);

/* The outputs of the reservoir's present state. */
void esn_output(const struct esn *esn, double *output);

/*
 * Fixes four directions in the space of the inputs: directions[input][4]. After any step,
 * esn_jvp() gives the derivative of that step's outputs along each: jvp[4][outputs].
 * This is all that a filter with four states needs of the paper's Jacobian,
 * J = W_out diag(1 - r^2) sigma_in W_in g, at a fraction of its cost.
 */
void esn_set_directions(struct esn *esn, const double *directions);
void esn_jvp(const struct esn *esn, double *jvp);
