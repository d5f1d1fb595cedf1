/*
 * The twin: samples go in and an estimate comes out. It has no threads, clocks or logs, so the
 * same samples and calls always give the same results.
 *
 * One thread at a time uses a twin. Every function is real-time safe unless it says otherwise.
 */
#pragma once

#include "filter/bias/training.h"
#include "filter/config.h"
#include "filter/posterior.h"

struct twin;
struct bias_model;
struct survey_schedule;

/*
 * Makes every allocation that the twin will need. `network` may be NULL; otherwise it is copied,
 * or refused if it does not fit the configuration. Neither function is real-time safe.
 */
struct twin *twin_create(const struct twin_config *config, const struct bias_model *network,
                         struct error *error);
void twin_destroy(struct twin *twin);

/*
 * Takes interleaved frames in Pa, up to and including the one that completes an analysis, and
 * returns how many it took: at least one, if there is one. Samples need not be finite. NULL stands
 * for `count` frames that were lost: the twin forecasts through them, and skips the middle of
 * a gap of more than two seconds. `*stepped` tells whether there is a new pressure to read.
 */
uint64_t twin_feed(struct twin *twin, const double *frames, uint64_t count, bool *stepped);

/* Is given each new pressure from within twin_feed(), before the other modes take their time. */
struct pressure_listener {
    void (*take)(void *context, const struct pressure *pressure);
    void *context;
};

void twin_set_listener(struct twin *twin, struct pressure_listener listener);

/* Counts lost frames without forecasting through them, for a caller who has no time for that. */
void twin_skip(struct twin *twin, uint64_t count);

/* The leading mode's, after a twin_feed() that has stepped. Valid until the next. */
const struct pressure *twin_pressure(struct twin *twin);

/* Likewise, for the mode at `index` in twin_rig(). Its frame may be older. NULL if it has no
 * tracker. */
const struct pressure *twin_mode_pressure(struct twin *twin, unsigned index);

/* Every mode that has an estimate, and the verdict on the whole rig. */
void twin_rig(const struct twin *twin, struct rig_estimate *rig);

/* The leading mode. Before the first step, all is NaN but `frame` and a `stability` of 0. */
void twin_estimate(const struct twin *twin, struct estimate *estimate);
void twin_status(const struct twin *twin, struct twin_status *status);

/* Takes the oldest event, if there is one. Drain them after each twin_feed(). */
bool twin_next_event(struct twin *twin, struct twin_event *event);

void twin_assimilate(struct twin *twin, bool on);

/*
 * Takes over `gamma`, `frequency`, `ignored`, `confidence` and `train` from a checked
 * configuration.
 */
void twin_adjust(struct twin *twin, const struct twin_config *config);

/* Forgets all that was learnt, and searches again. The count of frames runs on. */
void twin_reset(struct twin *twin);

/* The leading mode's. False before the first step. */
bool twin_posterior(const struct twin *twin, struct posterior *posterior);

/*
 * Before the first frame: begin from the parameters and noises of an earlier run, with the leading
 * mode first. False, with nothing changed, if that one is not a mode that this twin could hold.
 */
bool twin_resume(struct twin *twin, const struct saved_mode *modes, unsigned count);

/* Likewise: a microphone was dead, and stays so until it passes its `silence` of that run. */
void twin_resume_silence(struct twin *twin, unsigned microphone, double silence);

/* Writes every mode that has an estimate, the leading one first, and returns how many. */
unsigned twin_save(const struct twin *twin, struct saved_mode modes[MAX_MODES]);

/*
 * The survey. twin_feed() runs it, and is then not real-time safe, unless the configuration has
 * `lends_survey`. In that case, poll after each twin_feed(), and have any one thread call
 * survey_job_run() on what is returned. The results are those of a replay, unless the twin is fed
 * while it awaits the survey: it then goes on, and takes that result when it comes.
 */
struct survey_schedule *twin_poll_survey(struct twin *twin);
bool twin_awaits_survey(const struct twin *twin);
void survey_job_run(struct survey_schedule *schedule);

/*
 * Training. When twin_poll_training() returns a job, any one thread calls training_job_run(),
 * which is not real-time safe, while the twin runs on. The twin's thread then calls
 * twin_finish_training(), which adopts the new network if it was better. One job is out at a
 * time.
 */
struct training_job *twin_poll_training(struct twin *twin);
void twin_finish_training(struct twin *twin, struct training_job *job);

/* Asks for a training as soon as there are data for one. False if this twin does not train. */
bool twin_retrain(struct twin *twin);

/*
 * The leading mode's network as of the last training, or NULL. It changes only in
 * twin_finish_training() and twin_reset().
 */
const struct bias_model *twin_bias_model(const struct twin *twin);
