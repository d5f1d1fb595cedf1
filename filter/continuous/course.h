/* Trains one `continuous` network on the lessons of several twins. Not real-time safe. */
#pragma once

#include "filter/network.h"

struct course;
struct lesson;

struct course *course_create(const struct twin_config *config);
void course_destroy(struct course *course);

/*
 * Adds a lesson from twin_lesson_due(), in place of lesson_study(), for a twin of the same
 * configuration. Give it back with twin_lesson_done(): the twin adopts nothing from it, and starts
 * on the next at once. One thread at a time.
 */
void course_add(struct course *course, struct lesson *lesson);

/* NULL if no lesson was added. */
struct network *course_finish(struct course *course, struct problem *problem);
