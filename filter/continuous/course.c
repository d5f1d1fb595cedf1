#include "filter/continuous/course.h"

#include "filter/continuous/lesson.h"

#include <stdlib.h>

struct course {
    struct bias_model *network;
    struct ridge *ridge;
    size_t rows;
};

struct course *course_create(const struct twin_config *config)
{
    struct course *course = calloc(1, sizeof *course);
    if (!course)
        return NULL;
    course->network = lesson_blank_network(config);
    course->ridge = course->network ? ridge_create(course->network->esn) : NULL;
    if (!course->ridge) {
        course_destroy(course);
        return NULL;
    }
    return course;
}

void course_destroy(struct course *course)
{
    if (!course)
        return;
    bias_model_destroy(course->network);
    ridge_destroy(course->ridge);
    free(course);
}

void course_add(struct course *course, struct training_job *lesson)
{
    struct continuous_lesson *own = (struct continuous_lesson *)lesson;
    lesson_teach(own, own->rows, course->network->esn, course->ridge);
    course->rows += own->rows;
    course->network->frequency = own->candidate->frequency;
    course->network->level = own->candidate->level;
    own->keep_on = true;
}

struct bias_model *course_finish(struct course *course, struct error *error)
{
    if (course->rows == 0) {
        error_set(error, "there is nothing to train on: give a recording that holds a resonance "
                         "for at least 3 s, or 1500 cycles");
        return NULL;
    }
    struct bias_model *network = NULL;
    if (lesson_fit(course->ridge, course->rows, course->network->esn))
        network = bias_model_clone(course->network);
    if (!network)
        error_set(error, "the regression has no solution: check the recordings with azitwin info");
    return network;
}
