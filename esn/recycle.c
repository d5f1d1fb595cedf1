#include "esn/recycle.h"

#include "dsp/random.h"
#include "dsp/simd/isa.h"
#include "esn/ridge.h"
#include "esn/search.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_SHARES = 20,
    NOISE_STREAM = 0x6e6f0000
};
/* The cost of a trial is log10 of its squared error over its signal's. This is a useless one's. */
static const double WORST_COST = 2;

/* A fixed part of the series, so that sums are taken in one order on any number of cores. */
struct share {
    struct esn *esn;
    struct ridge *ridge;
    double *values;        /* [length][outputs], of one series */
    double *input_columns; /* [length][inputs], its inputs with their noise */
    double *output;        /* [outputs] */
    double cost;
};

struct recycle_state {
    const struct recycle_task *task;
    const struct executor *executor;
    unsigned inputs, outputs, seed, share_count;
    struct esn *candidate;
    double *noises; /* [series][inputs], standard deviations */
    struct share shares[MAX_SHARES];
};

static void training_close(struct recycle_state *training)
{
    for (unsigned k = 0; k < training->share_count; k++) {
        esn_destroy(training->shares[k].esn);
        ridge_destroy(training->shares[k].ridge);
        free(training->shares[k].values);
    }
    esn_destroy(training->candidate);
    free(training->noises);
}

static bool training_open(struct recycle_state *training, const struct esn *esn)
{
    const struct esn_shape *shape = esn_shape(esn);
    const size_t length = training->task->length;
    training->inputs = shape->inputs;
    training->outputs = shape->outputs;
    training->seed = shape->seed;
    training->share_count = shape->neurons <= 500 ? MAX_SHARES : 4; /* each has its own sums */
    training->candidate = esn_clone(esn);
    training->noises = calloc((size_t)training->task->series * shape->inputs, sizeof(double));

    bool complete = training->candidate && training->noises;
    for (unsigned k = 0; complete && k < training->share_count; k++) {
        struct share *share = &training->shares[k];
        share->esn = esn_clone(esn);
        share->ridge = ridge_create(esn);
        share->values =
            lanes_allocate((length + 1) * (shape->outputs + shape->inputs), sizeof(double));
        complete = share->esn && share->ridge && share->values;
        if (complete) {
            share->input_columns = share->values + length * shape->outputs;
            share->output = share->input_columns + length * shape->inputs;
        }
    }
    return complete;
}

/* Sets each input's gain from its mean range, and its noise from its spread in each series. */
static void measure_inputs(struct recycle_state *training)
{
    const struct recycle_task *task = training->task;
    const unsigned inputs = training->inputs, outputs = training->outputs;
    double *values = training->shares[0].values, *gains = training->shares[0].output;
    for (unsigned series = 0; series < task->series; series++) {
        task->fill(task->context, series, values);
        for (unsigned input = 0; input < inputs; input++) {
            double low = INFINITY, high = -INFINITY, mean = 0, square = 0;
            for (size_t step = 0; step < task->length; step++) {
                double value = values[(step + 1) * outputs - inputs + input];
                low = value < low ? value : low;
                high = value > high ? value : high;
                mean += value;
                square += value * value;
            }
            mean /= task->length;
            gains[input] += (high - low) / task->series;
            training->noises[series * inputs + input] =
                task->input_noise * sqrt(fmax(square / task->length - mean * mean, 0));
        }
    }
    for (unsigned input = 0; input < inputs; input++)
        gains[input] = gains[input] > 0 ? 1 / gains[input] : 0;
    esn_set_gains(training->candidate, gains);
}

static void load_series(const struct recycle_state *training, struct share *share, unsigned series)
{
    const struct recycle_task *task = training->task;
    const unsigned inputs = training->inputs, outputs = training->outputs;
    const double *noises = training->noises + (size_t)series * inputs;
    struct random random;
    random_seed(&random, training->seed, NOISE_STREAM + (uint64_t)series);
    random_normals(&random, share->input_columns, (size_t)task->length * inputs);
    task->fill(task->context, series, share->values);
    for (size_t step = 0; step < task->length; step++) {
        double *input_columns = share->input_columns + step * inputs;
        const double *clean = share->values + (step + 1) * outputs - inputs;
        for (unsigned input = 0; input < inputs; input++)
            input_columns[input] = clean[input] + noises[input] * input_columns[input];
    }
}

static void harvest_share(void *context, unsigned index)
{
    struct recycle_state *training = context;
    const struct recycle_task *task = training->task;
    struct share *share = &training->shares[index];
    esn_copy(share->esn, training->candidate);
    ridge_clear(share->ridge);
    for (unsigned series = index; series < task->series; series += training->share_count) {
        load_series(training, share, series);
        esn_clear(share->esn);
        for (size_t step = 0; step + 1 < task->length; step++) {
            esn_step(share->esn, share->input_columns + step * training->inputs, NULL);
            if (step >= task->washout)
                ridge_add(share->ridge, share->esn, share->values + (step + 1) * training->outputs);
        }
    }
}

static double trial_cost(const struct recycle_state *training, struct share *share, size_t start)
{
    const struct recycle_task *task = training->task;
    const unsigned inputs = training->inputs, outputs = training->outputs;
    const size_t closed = start + task->washout;
    double *output = share->output, error = 0, signal = 0;

    esn_clear(share->esn);
    for (size_t step = start; step < closed; step++)
        esn_step(share->esn, share->input_columns + step * inputs, NULL);
    for (size_t step = closed; step < closed + task->trial; step++) {
        esn_step(share->esn,
                 step == closed ? share->input_columns + step * inputs : output + outputs - inputs,
                 output);
        const double *target = share->values + (step + 1) * outputs;
        for (unsigned k = 0; k < outputs; k++) {
            error += (output[k] - target[k]) * (output[k] - target[k]);
            signal += target[k] * target[k];
        }
    }
    return fmin(log10(error / signal + 1e-30), WORST_COST);
}

static void validate_share(void *context, unsigned index)
{
    struct recycle_state *training = context;
    const struct recycle_task *task = training->task;
    struct share *share = &training->shares[index];
    const size_t latest = task->length - task->washout - task->trial - 1;
    esn_copy(share->esn, training->candidate);
    share->cost = 0;
    for (unsigned series = index; series < task->series; series += training->share_count) {
        load_series(training, share, series);
        for (unsigned fold = 0; fold < task->folds; fold++)
            share->cost +=
                trial_cost(training, share, fold ? latest * fold / (task->folds - 1) : 0);
    }
}

/* The mean cost of a trial of the candidate. */
static double validate(struct recycle_state *training)
{
    double cost = 0;
    executor_run(training->executor, training->share_count, validate_share, training);
    for (unsigned k = 0; k < training->share_count; k++)
        cost += training->shares[k].cost;
    return cost / training->task->series / training->task->folds;
}

/* Fills in the trial's cost, and keeps its network in `best` if that is the best so far. */
static void evaluate(struct recycle_state *training, struct trial *trial, struct esn *best,
                     struct recycle_result *result)
{
    const struct recycle_task *task = training->task;
    const double *radius = task->spectral_radius, *scaling = task->input_scaling;
    esn_tune(training->candidate, radius[0] + trial->at[0] * (radius[1] - radius[0]),
             scaling[0] * pow(scaling[1] / scaling[0], trial->at[1]));
    executor_run(training->executor, training->share_count, harvest_share, training);
    for (unsigned k = 1; k < training->share_count; k++)
        ridge_merge(training->shares[0].ridge, training->shares[k].ridge);

    trial->cost = WORST_COST;
    for (int k = 0; k < 1 + (task->tikhonov[0] != task->tikhonov[1]); k++) {
        if (!ridge_solve(training->shares[0].ridge, task->tikhonov[k], training->candidate))
            continue;
        double cost = validate(training), error = pow(10, cost / 2);
        trial->cost = fmin(trial->cost, cost);
        if (error < result->error) {
            *result = (struct recycle_result){.tikhonov = task->tikhonov[k], .error = error};
            esn_copy(best, training->candidate);
        }
    }
}

static double grid_point(unsigned index, unsigned points)
{
    return points > 1 ? index / (points - 1.0) : 0.5;
}

bool recycle_train(struct esn *esn, const struct recycle_task *task,
                   const struct executor *executor, struct recycle_result *result)
{
    const unsigned gridded = task->grid * task->grid, total = gridded + task->refinements;
    struct recycle_state training = {.task = task, .executor = executor};
    struct trial *trials = calloc(total, sizeof *trials);
    bool working = training_open(&training, esn) && trials;
    if (working)
        measure_inputs(&training);

    *result = (struct recycle_result){.error = INFINITY};
    for (unsigned k = 0; working && k < total; k++) {
        if (executor->report)
            executor->report((double)k / total);
        if (k < gridded) {
            trials[k].at[0] = grid_point(k / task->grid, task->grid);
            trials[k].at[1] = grid_point(k % task->grid, task->grid);
        } else {
            working = search_propose(trials, k, trials[k].at);
        }
        evaluate(&training, &trials[k], esn, result);
    }
    training_close(&training);
    free(trials);
    return working && isfinite(result->error);
}
