#include "esn/esn_kernels.h"

#include "dsp/simd/vector_functions.h"

enum {
    GROUP = MAX_LANES / LANES /* vectors in a group of neurons */
};

/* Plain loads beat the gather instructions of most processors. */
KERNEL_INLINE vector gather(const double *from, const uint32_t *at)
{
#if LANES == 8
    return (vector){from[at[0]], from[at[1]], from[at[2]], from[at[3]],
                    from[at[4]], from[at[5]], from[at[6]], from[at[7]]};
#elif LANES == 4
    return (vector){from[at[0]], from[at[1]], from[at[2]], from[at[3]]};
#else
    return (vector){from[at[0]], from[at[1]]};
#endif
}

static void advance(struct esn *esn)
{
    const size_t rows = esn->rows;
    const struct link *link = esn->links;
    double *state = esn->state, *activation = esn->activation;

    for (size_t row = 0; row < rows; row += MAX_LANES) {
        vector echo[GROUP] = {0};
        for (const struct link *end = link + esn->depths[row / MAX_LANES]; link < end; link++) {
            UNROLLED
            for (int part = 0; part < GROUP; part++)
                echo[part] += vector_load(link->weights + part * LANES) *
                              gather(state, link->sources + part * LANES);
        }
        UNROLLED
        for (int part = 0; part < GROUP; part++) {
            size_t at = row + part * LANES;
            vector input_columns =
                vector_load(esn->drive + at) * gather(esn->input, esn->input_columns + at);
            vector_store(activation + at, esn->spectral_radius * echo[part] + input_columns);
        }
    }
    for (size_t row = 0; row < rows; row += LANES)
        vector_store(state + row, vector_tanh(vector_load(activation + row)));
}

/* Stores the first `count` lanes, or all if there are fewer. */
KERNEL_INLINE void store_some(double *to, vector value, size_t count)
{
    if (count >= LANES) {
        vector_store(to, value);
        return;
    }
    UNROLLED
    for (size_t lane = 0; lane < LANES - 1; lane++)
        if (lane < count)
            to[lane] = value[lane];
}

static void output(const struct esn *esn, double *outputs)
{
    const size_t rows = esn->rows, columns = esn->columns, count = esn->shape.outputs;
    for (size_t first = 0; first < count; first += MAX_LANES) {
        const double *readout = esn->readout + first;
        vector sums[LANES][GROUP] = {};
        for (size_t row = 0; row < esn->shape.neurons; row += LANES) {
            UNROLLED for (size_t k = 0; k < LANES; k++)
            {
                const double *weights = readout + (row + k) * columns;
                UNROLLED for (size_t part = 0; part < GROUP; part++) sums[k][part] +=
                    esn->state[row + k] * vector_load(weights + part * LANES);
            }
        }
        UNROLLED for (size_t part = 0; part < GROUP; part++)
        {
            const size_t at = first + part * LANES;
            vector sum = vector_load(esn->readout + rows * columns + at);
            UNROLLED for (size_t k = 0; k < LANES; k++) sum += sums[k][part];
            if (at < count)
                store_some(outputs + at, sum, count - at);
        }
    }
}

static void jvp(const struct esn *esn, double *result)
{
    const size_t rows = esn->rows, columns = esn->columns, count = esn->shape.outputs;
    double *change = esn->activation; /* of each neuron along each direction */
    for (size_t row = 0; row < rows; row += LANES) {
        vector state = vector_load(esn->state + row);
        vector response = (1 - state * state) * vector_load(esn->drive + row);
        UNROLLED
        for (size_t d = 0; d < ESN_DIRECTIONS; d++)
            vector_store(change + d * rows + row,
                         response * vector_load(esn->directions + d * rows + row));
    }

    for (size_t first = 0; first < count; first += LANES) {
        vector sums[2][ESN_DIRECTIONS] = {0};
        for (size_t row = 0; row < esn->shape.neurons; row += 2) {
            UNROLLED
            for (size_t k = 0; k < 2; k++) {
                vector weights = vector_load(esn->readout + (row + k) * columns + first);
                UNROLLED
                for (size_t d = 0; d < ESN_DIRECTIONS; d++)
                    sums[k][d] += change[d * rows + row + k] * weights;
            }
        }
        UNROLLED
        for (size_t d = 0; d < ESN_DIRECTIONS; d++)
            store_some(result + d * count + first, sums[0][d] + sums[1][d], count - first);
    }
}

KERNELS_DEFINE(esn_kernels) = {.advance = advance, .output = output, .jvp = jvp};
