#include "filter/continuous/lesson.h"

#include "dsp/arithmetic.h"

#include <math.h>
#include <stdlib.h>

static const double SPECTRAL_RADIUS = 0.7, INPUT_SCALING = 0.02;
static const double TIKHONOV = 1e-6; /* for each row */
static const double TARGET_GAIN = 0.15;
enum {
    CONNECTIVITY = 3,
    WASHOUT = 20
};

struct bias_model *lesson_blank_network(const struct twin_config *config)
{
    struct esn_shape shape = {.inputs = 2 * config->microphones + STATES,
                              .outputs = 2 * config->microphones,
                              .neurons = config->neurons,
                              .connectivity = CONNECTIVITY,
                              .vital_inputs = STATES,
                              .seed = config->seed};
    return bias_model_create(config, esn_create(&shape, SPECTRAL_RADIUS, INPUT_SCALING));
}

/*
 * The target is the innovation, low-passed backwards in time, so that no noise of the past is in
 * it. Its part in the shape of the mode is taken out. The state can stand for that part equally
 * well, so over weeks of lessons the two would drift apart.
 */
static void make_targets(struct continuous_lesson *lesson)
{
    const struct shape *shape = &lesson->shape;
    double weights[MAX_MICROPHONES];
    for (unsigned m = 0; m < shape->microphones; m++)
        weights[m] = 1;
    struct projection projection = shape_project(shape, weights);

    double complex smooth[MAX_MICROPHONES] = {0};
    double complex back = (1 - TARGET_GAIN) * conj(lesson->rotation);
    for (size_t row = lesson->rows; row-- > 0;) {
        float *target = lesson_row(lesson, row) + lesson->observations + STATES;
        for (size_t m = 0; m < shape->microphones; m++)
            smooth[m] = back * smooth[m] + TARGET_GAIN * CMPLX(target[2 * m], target[2 * m + 1]);
        double state[STATES];
        shape_fit(shape, &projection, weights, smooth, state);
        for (size_t m = 0; m < shape->microphones; m++) {
            double complex rest = smooth[m] - shape_hear(shape, m, state);
            target[2 * m] = (float)creal(rest);
            target[2 * m + 1] = (float)cimag(rest);
        }
    }
}

/* Steps the network on a row, and gives the row's target. */
static void present(const struct continuous_lesson *lesson, size_t row, struct esn *esn,
                    double *output, double *target)
{
    const float *values = lesson_row(lesson, row);
    size_t inputs = lesson->observations + STATES;
    double input[MAX_OBSERVATIONS + STATES];
    for (size_t index = 0; index < inputs; index++)
        input[index] = values[index];
    for (size_t index = 0; index < lesson->observations; index++)
        target[index] = values[inputs + index];
    esn_step(esn, input, output);
}

void lesson_teach(struct continuous_lesson *lesson, size_t rows, struct esn *esn,
                  struct ridge *ridge)
{
    make_targets(lesson);
    esn_clear(esn);
    for (size_t row = 0; row < rows; row++) {
        double target[MAX_OBSERVATIONS];
        present(lesson, row, esn, NULL, target);
        if (row >= WASHOUT)
            ridge_add(ridge, esn, target);
    }
}

bool lesson_fit(struct ridge *ridge, size_t rows, struct esn *esn)
{
    return ridge_solve(ridge, TIKHONOV * (double)rows, esn);
}

/* Trains on most of the rows, and is examined on the rest against the bias that was in use. */
static void study(struct training_job *base)
{
    struct continuous_lesson *lesson = (struct continuous_lesson *)base;
    struct esn *esn = lesson->candidate->esn;
    size_t taught = lesson->rows * 3 / 4, count = lesson->observations;
    ridge_clear(lesson->ridge);
    lesson_teach(lesson, taught, esn, lesson->ridge);
    if (!lesson_fit(lesson->ridge, taught, esn))
        return;

    double new_error = 0, old_error = 0, distance = 0;
    for (size_t row = taught; row < lesson->rows; row++) {
        double output[MAX_OBSERVATIONS], target[MAX_OBSERVATIONS];
        present(lesson, row, esn, output, target);
        ridge_add(lesson->ridge, esn, target);
        const float *old = lesson_row(lesson, row) + 2 * count + STATES;
        double weight = square(lesson->scales[row]);
        for (size_t index = 0; index < count; index++) {
            new_error += weight * square(target[index] - output[index]);
            old_error += weight * square(target[index] - old[index]);
            distance += weight * square(output[index] - old[index]);
        }
    }

    /* How far luck alone moves the difference of the errors. The low-pass lengthens its runs. */
    double runs = (double)((lesson->rows - taught) * count) * TARGET_GAIN / 2;
    double luck = 2 * sqrt(distance * old_error / runs);
    bool has_room = lesson->shape.microphones > lesson->shape.modes;
    base->error_ratio = has_room ? sqrt(new_error / old_error) : 1;
    base->better =
        has_room && old_error - new_error > luck && lesson_fit(lesson->ridge, lesson->rows, esn);
}

struct continuous_lesson *lesson_create(const struct bias_model *network, size_t capacity)
{
    struct continuous_lesson *lesson = calloc(1, sizeof *lesson);
    if (!lesson)
        return NULL;
    lesson->base.study = study;
    lesson->observations = 2 * (size_t)network->microphones;
    lesson->capacity = capacity;
    lesson->candidate = bias_model_clone(network);
    lesson->ridge = ridge_create(network->esn);
    lesson->table = lanes_allocate(capacity * (3 * lesson->observations + STATES), sizeof(float));
    lesson->scales = lanes_allocate(capacity, sizeof(float));
    if (!lesson->candidate || !lesson->ridge || !lesson->table || !lesson->scales) {
        lesson_destroy(lesson);
        return NULL;
    }
    return lesson;
}

void lesson_destroy(struct continuous_lesson *lesson)
{
    if (!lesson)
        return;
    bias_model_destroy(lesson->candidate);
    ridge_destroy(lesson->ridge);
    free(lesson->table);
    free(lesson->scales);
    free(lesson);
}
