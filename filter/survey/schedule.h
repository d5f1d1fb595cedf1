/*
 * Runs the survey beside the twin. A few times a second the twin hands it the new frames, as a job,
 * and takes the result a fixed number of frames later. So the results depend on the samples alone,
 * whichever thread runs the job, as long as it is done in time. All but create, destroy and
 * survey_job_run() is real-time safe.
 */
#pragma once

#include "filter/frontend/frontend.h"
#include "filter/survey/peak.h"

struct survey_schedule;

/* The configuration outlives it. */
struct survey_schedule *survey_schedule_create(const struct twin_config *config);
void survey_schedule_destroy(struct survey_schedule *schedule);

/* The next result is of the frames from `since` on. One that is on its way is dropped. */
void survey_schedule_restart(struct survey_schedule *schedule, uint64_t since);

/* After each block. Returns whether it has handed out a job, which must then be run once. */
bool survey_schedule_offer(struct survey_schedule *schedule, const struct frontend_view *view);

/* Any one thread calls this, while the twin runs on. */
void survey_job_run(struct survey_schedule *schedule);

/* Whether a result is due at frame `now`, and its job is not done. */
bool survey_schedule_is_late(const struct survey_schedule *schedule, uint64_t now);

/* Whether gaps, or a job that is not done, have long kept it from looking for new modes. */
bool survey_schedule_is_starved(const struct survey_schedule *schedule, uint64_t now);

/* The result that is due at frame `now`, or NULL. It is valid until the next offer. */
const struct survey_result *survey_schedule_take(struct survey_schedule *schedule, uint64_t now);
