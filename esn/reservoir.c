/* Drawing the random weights of a new network. */
#include "dsp/random.h"
#include "esn/weights.h"

#include <assert.h>
#include <lapacke.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    RESERVOIR_STREAM = 0x65736e
};

/* The constant counts as one more input, numbered `inputs`. */
static unsigned input_for(const struct esn_shape *shape, unsigned neuron)
{
    unsigned vital = shape->reserved_inputs, all = shape->inputs + 1, others = all - vital;
    assert(all > 0 && others > 0);
    if (vital == 0 || vital >= others)
        return neuron % all;
    if (neuron % 2 == 0)
        return shape->inputs - vital + neuron / 2 % vital;
    unsigned other = neuron / 2 % others;
    return other + 1 < others ? other : shape->inputs;
}

static int descending(const void *left, const void *right)
{
    return (int)*(const unsigned *)right - (int)*(const unsigned *)left;
}

/* Scatters the entries over the rows at random. Sorting the rows only renames the neurons. */
static void draw_degrees(const struct esn_shape *shape, struct random *random, unsigned *degrees)
{
    unsigned neurons = shape->neurons, limit = esn_degree_limit(shape);
    unsigned entries = neurons * (shape->connectivity < limit ? shape->connectivity : limit);
    memset(degrees, 0, neurons * sizeof *degrees);
    while (entries > 0) {
        unsigned row = random_bits(random) % neurons;
        if (degrees[row] < limit) {
            degrees[row]++;
            entries--;
        }
    }
    qsort(degrees, neurons, sizeof *degrees, descending);
}

/* Draws W into the links, and into dense[neurons][neurons] for LAPACK. */
static void draw_links(struct esn *esn, struct random *random, unsigned *degrees, double *dense)
{
    const size_t neurons = esn->shape.neurons;
    draw_degrees(&esn->shape, random, degrees);
    memset(dense, 0, neurons * neurons * sizeof *dense);
    memset(esn->links, 0, esn->link_capacity * sizeof *esn->links);

    struct link *group = esn->links;
    for (size_t row = 0; row < neurons; row++) {
        if (row % MAX_LANES == 0) {
            group += row ? esn->depths[row / MAX_LANES - 1] : 0;
            esn->depths[row / MAX_LANES] = degrees[row];
        }
        for (unsigned entry = 0; entry < degrees[row];) {
            size_t source = random_bits(random) % neurons;
            if (dense[row * neurons + source] != 0)
                continue;
            dense[row * neurons + source] = random_uniform(random, -1, 1);
            group[entry].sources[row % MAX_LANES] = source;
            group[entry++].weights[row % MAX_LANES] = dense[row * neurons + source];
        }
    }
}

/* Destroys the matrix, and uses the 2 * size numbers after it. Negative if LAPACK fails. */
static double largest_eigenvalue(double *dense, int size)
{
    double *real = dense + (size_t)size * size, *imaginary = real + size, largest = 0;
    if (LAPACKE_dgeev(LAPACK_COL_MAJOR, 'N', 'N', size, dense, size, real, imaginary, NULL, 1, NULL,
                      1) != 0)
        return -1;
    for (int k = 0; k < size; k++)
        largest = fmax(largest, hypot(real[k], imaginary[k]));
    return largest;
}

static bool draw_reservoir(struct esn *esn, struct random *random)
{
    const size_t neurons = esn->shape.neurons;
    unsigned *degrees = malloc(neurons * sizeof *degrees);
    double *dense = malloc((neurons + 2) * neurons * sizeof *dense);
    double radius = -1;

    /* A very sparse matrix may have no loop at all, and so no radius to scale. */
    while (degrees && dense) {
        draw_links(esn, random, degrees, dense);
        radius = largest_eigenvalue(dense, (int)neurons);
        if (radius < 0 || radius >= 0.1)
            break;
    }
    for (size_t link = 0; link < esn->link_capacity; link++)
        for (int lane = 0; lane < MAX_LANES; lane++)
            esn->links[link].weights[lane] /= radius;
    free(degrees);
    free(dense);
    return radius > 0;
}

struct esn *esn_create(const struct esn_shape *shape, double spectral_radius, double input_scaling)
{
    assert(shape->neurons > 0 && shape->reserved_inputs <= shape->inputs);
    struct esn *esn = esn_allocate(shape);
    if (!esn)
        return NULL;

    struct random random;
    random_seed(&random, shape->seed, RESERVOIR_STREAM);
    for (unsigned row = 0; row < shape->neurons; row++) {
        esn->input_columns[row] = input_for(shape, row);
        esn->input_weights[row] = random_uniform(&random, -1, 1);
    }
    if (shape->connectivity > 0 && !draw_reservoir(esn, &random)) {
        esn_destroy(esn);
        return NULL;
    }
    esn_tune(esn, spectral_radius, input_scaling);
    return esn;
}
