/*
 * The network's Jacobian, the paper's J: d output / d input = W_out diag(1 - r^2) sigma_in W_in g.
 */
#include "esn/esn_kernels.h"

#include <string.h>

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

void esn_jacobian(const struct esn *esn, double *jacobian)
{
    const unsigned inputs = esn->shape.inputs, outputs = esn->shape.outputs;
    memset(jacobian, 0, (size_t)outputs * inputs * sizeof *jacobian);
    for (unsigned row = 0; row < esn->shape.neurons; row++) {
        if (esn->input_columns[row] == inputs)
            continue;
        double response = (1 - esn->state[row] * esn->state[row]) * esn->drive[row];
        for (unsigned output = 0; output < outputs; output++)
            jacobian[output * inputs + esn->input_columns[row]] +=
                response * esn->readout[row * esn->columns + output];
    }
}
