/* The paper profile's lessons, when the data come from a file. */
#pragma once

#include "filter/paper/lesson.h"
#include "tools/recording/feed.h"

/*
 * The recording's own band-passed copy (`y_filtered`) of the lesson's window, to be freed with
 * free(). It is NULL if the file has none.
 */
bool train_read_reference(const struct paper_lesson *lesson, const struct feed *feed,
                          double **reference, struct error *error);

/* In place of training_job_run(): uses that copy, and `threads` threads, or all cores for 0. */
bool train_paper_lesson(struct training_job *lesson, const struct feed *feed, unsigned threads,
                        struct error *error);
