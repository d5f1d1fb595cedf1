#include "esn/esn.h"

#include "esn/esn_kernels.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

unsigned esn_degree_limit(const struct esn_shape *shape)
{
    unsigned limit = 2 * shape->connectivity + 4;
    return limit < shape->neurons ? limit : shape->neurons;
}

/* The next array in the network's memory. Before there is any, this only measures. */
static void *carve(struct esn *esn, size_t count, size_t size)
{
    void *array = esn->memory ? esn->memory + esn->size : NULL;
    esn->size +=
        lanes_padded((count * size + sizeof(double) - 1) / sizeof(double)) * sizeof(double);
    return array;
}

static void lay_out(struct esn *esn)
{
    size_t rows = esn->rows, inputs = esn->shape.inputs + 1;
    esn->size = 0;
    esn->state = carve(esn, rows, sizeof(double));
    esn->activation = carve(esn, ESN_DIRECTIONS * rows, sizeof(double));
    esn->input = carve(esn, inputs, sizeof(double));
    esn->gains = carve(esn, inputs, sizeof(double));
    esn->input_columns = carve(esn, rows, sizeof(uint32_t));
    esn->input_weights = carve(esn, rows, sizeof(double));
    esn->drive = carve(esn, rows, sizeof(double));
    esn->depths = carve(esn, rows / MAX_LANES, sizeof(uint32_t));
    esn->links = carve(esn, esn->link_capacity, sizeof(struct link));
    esn->readout = carve(esn, (rows + 1) * esn->columns, sizeof(double));
    esn->directions = carve(esn, ESN_DIRECTIONS * rows, sizeof(double));
}

struct esn *esn_allocate(const struct esn_shape *shape)
{
    struct esn *esn = lanes_allocate(1, sizeof *esn);
    if (!esn)
        return NULL;
    esn->kernels = KERNELS_CHOOSE(esn_kernels);
    esn->shape = *shape;
    esn->rows = lanes_padded(shape->neurons);
    esn->columns = lanes_padded(shape->outputs);
    /* No group but the first is deeper than the mean degree of the one before it. */
    esn->link_capacity = esn_degree_limit(shape) + shape->connectivity * esn->rows / MAX_LANES;

    lay_out(esn);
    esn->memory = lanes_allocate(esn->size, 1);
    if (!esn->memory) {
        free(esn);
        return NULL;
    }
    lay_out(esn);
    for (unsigned input = 0; input <= shape->inputs; input++)
        esn->gains[input] = 1;
    esn->input[shape->inputs] = ESN_CONSTANT_INPUT;
    return esn;
}

struct esn *esn_clone(const struct esn *esn)
{
    struct esn *clone = esn_allocate(&esn->shape);
    if (clone)
        esn_copy(clone, esn);
    return clone;
}

void esn_destroy(struct esn *esn)
{
    if (esn)
        free(esn->memory);
    free(esn);
}

const struct esn_shape *esn_shape(const struct esn *esn)
{
    return &esn->shape;
}

double esn_spectral_radius(const struct esn *esn)
{
    return esn->spectral_radius;
}

double esn_input_scaling(const struct esn *esn)
{
    return esn->input_scaling;
}

void esn_copy(struct esn *to, const struct esn *from)
{
    assert(to->size == from->size && to->rows == from->rows && to->columns == from->columns);
    to->shape = from->shape;
    to->spectral_radius = from->spectral_radius;
    to->input_scaling = from->input_scaling;
    memmove(to->memory, from->memory, from->size);
}

void esn_get_state(const struct esn *esn, double *state)
{
    memcpy(state, esn->state, esn->shape.neurons * sizeof *state);
}

void esn_set_state(struct esn *esn, const double *state)
{
    memcpy(esn->state, state, esn->shape.neurons * sizeof *state);
}

void esn_tune(struct esn *esn, double spectral_radius, double input_scaling)
{
    esn->spectral_radius = spectral_radius;
    esn->input_scaling = input_scaling;
    for (unsigned row = 0; row < esn->shape.neurons; row++)
        esn->drive[row] =
            input_scaling * esn->input_weights[row] * esn->gains[esn->input_columns[row]];
}

void esn_set_gains(struct esn *esn, const double *gains)
{
    memcpy(esn->gains, gains, esn->shape.inputs * sizeof *gains);
    esn_tune(esn, esn->spectral_radius, esn->input_scaling);
}

void esn_rescale(struct esn *esn, double factor)
{
    for (unsigned input = 0; input < esn->shape.inputs; input++)
        esn->gains[input] /= factor;
    for (size_t k = 0; k < (esn->rows + 1) * esn->columns; k++)
        esn->readout[k] *= factor;
    esn_tune(esn, esn->spectral_radius, esn->input_scaling);
}

void esn_clear(struct esn *esn)
{
    memset(esn->state, 0, esn->rows * sizeof *esn->state);
}

void esn_step(struct esn *esn, const double *input, double *output)
{
    memcpy(esn->input, input, esn->shape.inputs * sizeof *input);
    esn->kernels->advance(esn);
    if (output)
        esn->kernels->output(esn, output);
}

void esn_output(const struct esn *esn, double *output)
{
    esn->kernels->output(esn, output);
}

void esn_set_directions(struct esn *esn, const double *directions)
{
    for (unsigned row = 0; row < esn->shape.neurons; row++) {
        unsigned input = esn->input_columns[row];
        for (int d = 0; d < ESN_DIRECTIONS; d++)
            esn->directions[d * esn->rows + row] =
                input < esn->shape.inputs ? directions[input * ESN_DIRECTIONS + d] : 0;
    }
}

void esn_jvp(const struct esn *esn, double *jvp)
{
    esn->kernels->jvp(esn, jvp);
}
