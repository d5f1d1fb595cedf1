#include "filter/continuous/training_set.h"

#include "dsp/simd/isa.h"
#include "filter/continuous/constants.h"

#include <stdlib.h>

/* For n observations, a row is n + STATES inputs, then n innovations d - q, then n biases. */
struct training_set {
    struct training_job job;
    struct bias_model *candidate;
    struct ridge *ridge;
    struct observation_operator h;
    double complex rotation; /* of the mode, from one row to the next */

    size_t observations, rows;
    float *table;
    float *scales; /* each row was divided by its own, Pa */
};

static float *row_of(const struct training_set *set, size_t row)
{
    return set->table + row * (3 * set->observations + STATES);
}

struct bias_model *continuous_blank_network(const struct twin_config *config)
{
    struct esn_shape shape = {.inputs = 2 * config->microphones + STATES,
                              .outputs = 2 * config->microphones,
                              .neurons = config->neurons,
                              .connectivity = CONNECTIVITY,
                              .reserved_inputs = STATES,
                              .seed = config->seed};
    return bias_model_create(config, esn_create(&shape, SPECTRAL_RADIUS, INPUT_SCALING));
}

/*
 * The target is the innovation, low-passed backwards in time, so that no noise of the past is in
 * it. Its part in the shape of the mode is taken out. The state can stand for that part equally
 * well, so over weeks of training the two would drift apart.
 */
static void make_targets(struct training_set *set)
{
    const struct observation_operator *h = &set->h;
    double weights[MAX_MICROPHONES];
    for (unsigned m = 0; m < h->microphones; m++)
        weights[m] = 1;
    struct whitening whitening = observation_operator_whitening(h, weights);

    double complex smooth[MAX_MICROPHONES] = {0};
    double complex back = (1 - TARGET_GAIN) * conj(set->rotation);
    for (size_t row = set->rows; row-- > 0;) {
        float *target = row_of(set, row) + set->observations + STATES;
        for (size_t m = 0; m < h->microphones; m++)
            smooth[m] = back * smooth[m] + TARGET_GAIN * CMPLX(target[2 * m], target[2 * m + 1]);
        double state[STATES];
        observation_operator_invert(h, &whitening, weights, smooth, state);
        for (size_t m = 0; m < h->microphones; m++) {
            double complex rest = smooth[m] - observation_operator_apply(h, m, state);
            target[2 * m] = (float)creal(rest);
            target[2 * m + 1] = (float)cimag(rest);
        }
    }
}

/* Steps the network on a row, and gives the row's target. */
static void step_on_row(const struct training_set *set, size_t row, struct esn *esn, double *output,
                        double *target)
{
    const float *values = row_of(set, row);
    size_t inputs = set->observations + STATES;
    double input[MAX_OBSERVATIONS + STATES];
    for (size_t index = 0; index < inputs; index++)
        input[index] = values[index];
    for (size_t index = 0; index < set->observations; index++)
        target[index] = values[inputs + index];
    esn_step(esn, input, output);
}

static void accumulate(struct training_set *set, size_t rows, struct esn *esn, struct ridge *ridge)
{
    make_targets(set);
    esn_clear(esn);
    for (size_t row = 0; row < rows; row++) {
        double target[MAX_OBSERVATIONS];
        step_on_row(set, row, esn, NULL, target);
        if (row >= WASHOUT)
            ridge_add(ridge, esn, target);
    }
}

size_t training_set_accumulate(struct training_set *set, struct esn *esn, struct ridge *ridge)
{
    accumulate(set, set->rows, esn, ridge);
    return set->rows;
}

bool training_set_solve(struct ridge *ridge, size_t rows, struct esn *esn)
{
    return ridge_solve(ridge, TIKHONOV * (double)rows, esn);
}

/* Trains on most of the rows, and validates on the rest against the bias that was in use. */
static void train_and_validate(struct training_set *set)
{
    struct esn *esn = set->candidate->esn;
    size_t training_rows = (size_t)(TRAINING_SHARE * (double)set->rows), count = set->observations;
    ridge_clear(set->ridge);
    accumulate(set, training_rows, esn, set->ridge);
    if (!training_set_solve(set->ridge, training_rows, esn))
        return;

    double new_error = 0, old_error = 0, distance = 0;
    for (size_t row = training_rows; row < set->rows; row++) {
        double output[MAX_OBSERVATIONS], target[MAX_OBSERVATIONS];
        step_on_row(set, row, esn, output, target);
        ridge_add(set->ridge, esn, target);
        const float *old = row_of(set, row) + 2 * count + STATES;
        double weight = square(set->scales[row]);
        for (size_t index = 0; index < count; index++) {
            new_error += weight * square(target[index] - output[index]);
            old_error += weight * square(target[index] - old[index]);
            distance += weight * square(output[index] - old[index]);
        }
    }

    /* Two standard deviations of the difference of the errors, which the low-pass correlates. */
    double samples = (double)((set->rows - training_rows) * count) * TARGET_GAIN / 2;
    double significance = 2 * sqrt(distance * old_error / samples);
    bool has_spare = set->h.microphones > set->h.components;
    set->job.error_ratio = has_spare ? sqrt(new_error / old_error) : 1;
    set->job.accepted = has_spare && old_error - new_error > significance &&
                        training_set_solve(set->ridge, set->rows, esn);
}

static bool run(struct training_job *job, const double *reference, const struct executor *executor,
                struct error *error)
{
    (void)reference, (void)executor, (void)error; /* it takes milliseconds, and cannot fail */
    train_and_validate(training_set_of(job));
    return true;
}

struct training_set *training_set_create(const struct bias_model *network)
{
    struct training_set *set = calloc(1, sizeof *set);
    if (!set)
        return NULL;
    set->job.run = run;
    set->observations = 2 * (size_t)network->microphones;
    set->candidate = bias_model_clone(network);
    set->ridge = ridge_create(network->esn);
    set->table = lanes_allocate(MOST_ROWS * (3 * set->observations + STATES), sizeof(float));
    set->scales = lanes_allocate(MOST_ROWS, sizeof(float));
    if (!set->candidate || !set->ridge || !set->table || !set->scales) {
        training_set_destroy(set);
        return NULL;
    }
    return set;
}

void training_set_destroy(struct training_set *set)
{
    if (!set)
        return;
    bias_model_destroy(set->candidate);
    ridge_destroy(set->ridge);
    free(set->table);
    free(set->scales);
    free(set);
}

struct training_job *training_set_job(struct training_set *set)
{
    return &set->job;
}

struct training_set *training_set_of(struct training_job *job)
{
    return (struct training_set *)job;
}

void training_set_clear(struct training_set *set)
{
    set->rows = 0;
}

size_t training_set_add(struct training_set *set, const double *input, const double *innovation,
                        const double *bias, double scale)
{
    size_t count = set->observations;
    float *row = row_of(set, set->rows);
    double inverse = 1 / scale;
    for (size_t index = 0; index < count + STATES; index++)
        *row++ = (float)input[index];
    for (size_t index = 0; index < count; index++) {
        row[index] = (float)(inverse * innovation[index]);
        row[count + index] = (float)(inverse * bias[index]);
    }
    set->scales[set->rows] = (float)scale;
    return ++set->rows;
}

void training_set_close(struct training_set *set, const struct observation_operator *h,
                        unsigned order, const struct time_step *step, double level)
{
    set->h = *h;
    set->rotation = step->rotation;
    set->job.frequency = set->candidate->frequency = step->omega / (2 * M_PI);
    set->candidate->level = level;
    set->candidate->order = order;
}

const struct bias_model *training_set_candidate(const struct training_set *set)
{
    return set->candidate;
}
