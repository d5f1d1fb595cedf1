/* Training the network as the paper does, from the lessons of twins. Not real-time safe. */
#pragma once

#include "esn/recycle.h"
#include "filter/network.h"
#include "filter/paper/window.h"

/* What twin_lesson_due() points to in the paper profile. */
struct paper_lesson {
    struct lesson lesson;
    struct paper_plan plan;
    double rate; /* Hz */
    struct window window;
    struct network *network; /* where study leaves its result */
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
                      const double *reference, struct problem *problem);

/* Trains `network`, which has the dimensions of the lessons' own, on all that was added. */
bool paper_course_finish(const struct paper_course *course, const struct crew *crew,
                         struct network *network, struct recycle_result *result,
                         struct problem *problem);

/* A course of one lesson: lesson_study(), but with a choice of reference and of cores. */
bool paper_lesson_study(struct paper_lesson *lesson, const double *reference,
                        const struct crew *crew, struct problem *problem);
