#include "esn/serialise.h"

#include "esn/weights.h"

#include <math.h>

enum {
    HEAD = 8,        /* the shape and the two hyperparameters */
    MAX_WIDTH = 4096 /* inputs, outputs, neurons or connections: a bound on what a file may ask */
};

struct number_writer {
    double *numbers;
    size_t count;
};

static void put(struct number_writer *writer, double number)
{
    if (writer->numbers)
        writer->numbers[writer->count] = number;
    writer->count++;
}

/* The row of `readout` that belongs to an entry of [r; 1]. */
static double *readout_of(const struct esn *esn, unsigned feature)
{
    return esn->readout + (feature < esn->shape.neurons ? feature : esn->rows) * esn->columns;
}

/* The first link of a neuron's group. */
static struct link *links_of(const struct esn *esn, unsigned neuron)
{
    struct link *link = esn->links;
    for (unsigned group = 0; group < neuron / MAX_LANES; group++)
        link += esn->depths[group];
    return link;
}

static void put_neuron(struct number_writer *writer, const struct esn *esn, unsigned neuron)
{
    const struct link *links = links_of(esn, neuron);
    unsigned lane = neuron % MAX_LANES, degree = esn->depths[neuron / MAX_LANES];
    while (degree > 0 && links[degree - 1].weights[lane] == 0)
        degree--;

    put(writer, esn->input_columns[neuron]);
    put(writer, esn->input_weights[neuron]);
    put(writer, degree);
    for (unsigned entry = 0; entry < degree; entry++) {
        put(writer, links[entry].sources[lane]);
        put(writer, links[entry].weights[lane]);
    }
}

size_t esn_to_numbers(const struct esn *esn, double *numbers)
{
    const struct esn_shape *shape = &esn->shape;
    const double head[HEAD] = {shape->inputs,        shape->outputs,         shape->neurons,
                               shape->connectivity,  shape->reserved_inputs, shape->seed,
                               esn->spectral_radius, esn->input_scaling};
    struct number_writer writer = {numbers, 0};
    for (int k = 0; k < HEAD; k++)
        put(&writer, head[k]);
    for (unsigned input = 0; input < shape->inputs; input++)
        put(&writer, esn->gains[input]);
    for (unsigned feature = 0; feature <= shape->neurons; feature++)
        for (unsigned output = 0; output < shape->outputs; output++)
            put(&writer, readout_of(esn, feature)[output]);
    for (unsigned neuron = 0; neuron < shape->neurons; neuron++)
        put_neuron(&writer, esn, neuron);
    return writer.count;
}

bool number_is_whole(double number, unsigned low, unsigned high, unsigned *whole)
{
    if (!(number >= low && number <= high && number == floor(number)))
        return false;
    *whole = (unsigned)number;
    return true;
}

/* Returns where the next neuron starts, or NULL. */
static const double *take_neuron(struct esn *esn, unsigned neuron, const double *next,
                                 const double *end)
{
    struct link *links = links_of(esn, neuron);
    unsigned lane = neuron % MAX_LANES, room = esn->link_capacity - (links - esn->links), degree;
    if (end - next < 3 ||
        !number_is_whole(next[0], 0, esn->shape.inputs, &esn->input_columns[neuron]) ||
        !number_is_whole(next[2], 0, room, &degree) || end - next < 3 + 2 * (long)degree)
        return NULL;
    esn->input_weights[neuron] = next[1];
    if (degree > esn->depths[neuron / MAX_LANES])
        esn->depths[neuron / MAX_LANES] = degree;

    next += 3;
    for (unsigned entry = 0; entry < degree; entry++, next += 2) {
        if (!number_is_whole(next[0], 0, esn->shape.neurons - 1, &links[entry].sources[lane]))
            return NULL;
        links[entry].weights[lane] = next[1];
    }
    return next;
}

static bool take_shape(const double *numbers, size_t count, struct esn_shape *shape)
{
    return count >= HEAD && number_is_whole(numbers[0], 1, MAX_WIDTH, &shape->inputs) &&
           number_is_whole(numbers[1], 1, MAX_WIDTH, &shape->outputs) &&
           number_is_whole(numbers[2], 1, MAX_WIDTH, &shape->neurons) &&
           number_is_whole(numbers[3], 0, MAX_WIDTH, &shape->connectivity) &&
           number_is_whole(numbers[4], 0, shape->inputs, &shape->reserved_inputs) &&
           number_is_whole(numbers[5], 0, UINT32_MAX, &shape->seed) &&
           count >= HEAD + shape->inputs + (shape->neurons + 1) * shape->outputs;
}

struct esn *esn_from_numbers(const double *numbers, size_t count)
{
    for (size_t k = 0; k < count; k++)
        if (!isfinite(numbers[k]))
            return NULL;
    struct esn_shape shape;
    struct esn *esn = take_shape(numbers, count, &shape) ? esn_allocate(&shape) : NULL;
    if (!esn)
        return NULL;

    const double *next = numbers + HEAD, *end = numbers + count;
    for (unsigned input = 0; input < shape.inputs; input++)
        esn->gains[input] = *next++;
    for (unsigned feature = 0; feature <= shape.neurons; feature++)
        for (unsigned output = 0; output < shape.outputs; output++)
            readout_of(esn, feature)[output] = *next++;
    for (unsigned neuron = 0; next && neuron < shape.neurons; neuron++)
        next = take_neuron(esn, neuron, next, end);
    if (next != end) {
        esn_destroy(esn);
        return NULL;
    }
    esn_tune(esn, numbers[HEAD - 2], numbers[HEAD - 1]);
    return esn;
}
