#include "esn/ridge.h"

#include "esn/weights.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    BATCH = 512
};

/* Matrices are in LAPACK's order. A feature vector is [r; 1]. */
struct ridge {
    int features, outputs, waiting;
    double *states;  /* features x BATCH */
    double *targets; /* outputs x BATCH */
    double *gram;    /* features x features, the lower half */
    double *moments; /* features x outputs */
    double *system, *solution;
    lapack_int *pivots;
};

struct ridge *ridge_create(const struct esn *esn)
{
    struct ridge *ridge = lanes_allocate(1, sizeof *ridge); /* shares no line of cache */
    if (!ridge)
        return NULL;
    size_t features = esn->shape.neurons + 1, outputs = esn->shape.outputs;
    ridge->features = (int)features;
    ridge->outputs = (int)outputs;
    ridge->states = lanes_allocate((features + outputs) * (BATCH + 2 * features), sizeof(double));
    ridge->pivots = calloc(features, sizeof *ridge->pivots);
    if (!ridge->states || !ridge->pivots) {
        ridge_destroy(ridge);
        return NULL;
    }
    ridge->targets = ridge->states + features * BATCH;
    ridge->gram = ridge->targets + outputs * BATCH;
    ridge->moments = ridge->gram + features * features;
    ridge->system = ridge->moments + features * outputs;
    ridge->solution = ridge->system + features * features;
    return ridge;
}

void ridge_destroy(struct ridge *ridge)
{
    if (!ridge)
        return;
    free(ridge->states);
    free(ridge->pivots);
    free(ridge);
}

/* `moments` follows `gram`, so that the two are cleared, copied and added as one. */
static size_t sums_length(const struct ridge *ridge)
{
    return (size_t)ridge->features * (ridge->features + ridge->outputs);
}

void ridge_clear(struct ridge *ridge)
{
    ridge->waiting = 0;
    memset(ridge->gram, 0, sums_length(ridge) * sizeof *ridge->gram);
}

static void sum_batch(struct ridge *ridge)
{
    const int features = ridge->features, outputs = ridge->outputs;
    if (ridge->waiting == 0)
        return;
    cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, features, ridge->waiting, 1, ridge->states,
                features, 1, ridge->gram, features);
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, features, outputs, ridge->waiting, 1,
                ridge->states, features, ridge->targets, outputs, 1, ridge->moments, features);
    ridge->waiting = 0;
}

void ridge_add(struct ridge *ridge, const struct esn *esn, const double *target)
{
    double *features = ridge->states + (size_t)ridge->waiting * ridge->features;
    esn_get_state(esn, features);
    features[ridge->features - 1] = 1;
    memcpy(ridge->targets + (size_t)ridge->waiting * ridge->outputs, target,
           ridge->outputs * sizeof *target);
    if (++ridge->waiting == BATCH)
        sum_batch(ridge);
}

void ridge_merge(struct ridge *to, struct ridge *from)
{
    sum_batch(from);
    for (size_t k = 0; k < sums_length(to); k++)
        to->gram[k] += from->gram[k];
}

bool ridge_solve(struct ridge *ridge, double tikhonov, struct esn *esn)
{
    const int features = ridge->features, outputs = ridge->outputs;
    sum_batch(ridge);
    memcpy(ridge->system, ridge->gram, sums_length(ridge) * sizeof *ridge->gram);
    for (int k = 0; k < features; k++)
        ridge->system[k * features + k] += tikhonov;

    /* Not Cholesky: a Tikhonov parameter of 1e-12 is lost in the rounding of the sums. */
    if (LAPACKE_dsysv(LAPACK_COL_MAJOR, 'L', features, outputs, ridge->system, features,
                      ridge->pivots, ridge->solution, features) != 0)
        return false;
    for (int k = 0; k < features * outputs; k++)
        if (!isfinite(ridge->solution[k]))
            return false;

    for (int feature = 0; feature < features; feature++) {
        size_t row = feature + 1 < features ? (size_t)feature : esn->rows;
        for (int output = 0; output < outputs; output++)
            esn->readout[row * esn->columns + output] =
                ridge->solution[output * features + feature];
    }
    return true;
}
