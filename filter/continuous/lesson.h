/* A few seconds of the twin's own innovations, and the network that is trained on them. */
#pragma once

#include "esn/ridge.h"
#include "filter/bias/bias_model.h"
#include "filter/continuous/shape.h"
#include "filter/profile.h"

/* For n observations, a row is n + STATES inputs, then n forecast innovations d - q, then n biases.
 */
struct continuous_lesson {
    struct training_job base;
    struct bias_model *candidate;
    struct ridge *ridge;
    struct shape shape;
    double complex rotation; /* of the mode, from one row to the next */
    bool keep_on;            /* set by a course, which wants the next lesson at once */

    size_t observations, rows, capacity;
    float *table;
    float *scales; /* each row was divided by its own, Pa */
};

/* The network of this profile, untrained. Its inputs are the innovations and then the state. */
struct bias_model *lesson_blank_network(const struct twin_config *config);

/* Its candidate starts as a copy of `network`. Neither is real-time safe. */
struct continuous_lesson *lesson_create(const struct bias_model *network, size_t capacity);
void lesson_destroy(struct continuous_lesson *lesson);

static inline float *lesson_row(const struct continuous_lesson *lesson, size_t row)
{
    return lesson->table + row * (3 * lesson->observations + STATES);
}

/* Turns the innovations into targets, in place, and then asks `ridge` for the first `rows`. */
void lesson_teach(struct continuous_lesson *lesson, size_t rows, struct esn *esn,
                  struct ridge *ridge);

/* Fits the readout to what `ridge` was taught, which was `rows` rows. */
bool lesson_fit(struct ridge *ridge, size_t rows, struct esn *esn);
