/* Trains one `continuous` network on the lessons of several twins. Not real-time safe. */
#pragma once

#include "filter/bias/bias_model.h"

struct course;
struct training_job;

struct course *course_create(const struct twin_config *config);
void course_destroy(struct course *course);

/*
 * Adds a lesson from twin_poll_training(), in place of training_job_run(), for a twin of the same
 * configuration. Give it back with twin_finish_training(): the twin adopts nothing from it, and
 * starts on the next at once. One thread at a time.
 */
void course_add(struct course *course, struct training_job *lesson);

/* NULL if no lesson was added. */
struct bias_model *course_finish(struct course *course, struct error *error);
