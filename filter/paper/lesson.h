/* Training the network as the paper does, from the lessons of twins. Not real-time safe. */
#pragma once

#include "esn/recycle.h"
#include "filter/bias/bias_model.h"
#include "filter/paper/window.h"

/* What twin_poll_training() points to in the paper profile. */
struct paper_lesson {
    struct training_job lesson;
    struct paper_plan plan;
    double rate; /* Hz */
    struct window window;
    struct bias_model *network; /* where study leaves its result */
};

/* The training series of one or more recordings of the same rig. */
struct paper_course;

struct paper_course *paper_course_create(void);
void paper_course_destroy(struct paper_course *course);

/*
 * `reference` is the presumed truth for the frames of the lesson's window, or NULL for their
 * band-pass. The lesson is not needed afterwards.
 */
bool paper_course_add(struct paper_course *course, const struct paper_lesson *lesson,
                      const double *reference, struct error *error);

/* Trains `network`, which has the dimensions of the lessons' own, on all that was added. */
bool paper_course_finish(const struct paper_course *course, const struct executor *executor,
                         struct bias_model *network, struct recycle_result *result,
                         struct error *error);

/* A course of one lesson: training_job_run(), but with a choice of reference and of cores. */
bool paper_lesson_study(struct paper_lesson *lesson, const double *reference,
                        const struct executor *executor, struct error *error);
