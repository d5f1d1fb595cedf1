#include "filter/survey/schedule.h"

#include "filter/survey/survey.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <sys/param.h>

static const double MEMORY = 12;    /* s: at least half of it shows a damping of 5 1/s to a fifth */
static const double JOB_TIME = 0.1; /* s: many times what a fit takes */
static const double STARVED = 2;    /* s without a new segment: a gap of 0.8 s costs less */

/* The spectrum is explained again once it has been renewed by this share, or a peak has risen. */
static const double RENEWED = 0.25;

struct survey_schedule {
    const struct twin_config *config;
    struct survey *survey;
    size_t hop;         /* frames between jobs */
    uint64_t written;   /* the frame up to which the survey has them */
    uint64_t next, due; /* frames: of the next job, and of this one's result */
    bool out;           /* the survey and the result belong to the job */
    bool restart;
    uint64_t since;
    uint64_t fed; /* the frame at which a job last returned with a new segment */
    bool in_vain; /* a later job found none */

    atomic_bool done;
    bool fruitful;      /* this job found a new segment, or silence */
    bool explained;     /* by this job */
    double unexplained; /* s of sound since the last that did */
    struct survey_result result;
};

struct survey_schedule *survey_schedule_create(const struct twin_config *config)
{
    struct survey_schedule *schedule = lanes_allocate(1, sizeof *schedule);
    if (!schedule)
        return NULL;
    schedule->config = config;
    schedule->survey = survey_create(config, survey_length(config->rate), MEMORY);
    schedule->hop = survey_length(config->rate) / 2;
    schedule->written = schedule->fed = config->first_frame;
    survey_schedule_restart(schedule, config->first_frame);
    if (schedule->survey)
        return schedule;
    free(schedule);
    return NULL;
}

void survey_schedule_destroy(struct survey_schedule *schedule)
{
    if (schedule)
        survey_destroy(schedule->survey);
    free(schedule);
}

void survey_schedule_restart(struct survey_schedule *schedule, uint64_t since)
{
    schedule->restart = true;
    schedule->since = since;
    schedule->next = since + schedule->hop;
}

static void write_frames(struct survey_schedule *schedule, const struct frontend_view *view)
{
    const struct frame_history *history = &view->history;
    struct spectra *spectra = survey_spectra(schedule->survey);
    uint64_t first = MAX(schedule->written, frame_history_oldest(history));
    spectra_write(spectra, NULL, view->block.shift,
                  MIN(first - schedule->written, 4 * schedule->hop));
    for (size_t count; first < history->end; first += count) {
        const double *frames = frame_history_run(history, first, &count);
        spectra_write(spectra, frames, view->block.shift, count);
    }
    schedule->written = history->end;
}

bool survey_schedule_offer(struct survey_schedule *schedule, const struct frontend_view *view)
{
    const uint64_t now = view->history.end;
    if (now < schedule->next || schedule->out)
        return false;
    struct spectra *spectra = survey_spectra(schedule->survey);
    const uint32_t usable = view->trusted | view->clipping;
    if (usable != spectra->usable)
        survey_schedule_restart(schedule, spectra->written > 0 ? now : schedule->since);
    write_frames(schedule, view);
    if (schedule->restart)
        spectra_restart(spectra, usable, now - MIN(schedule->since, now));
    schedule->restart = false;
    schedule->next += ((now - MIN(schedule->next, now)) / schedule->hop + (now >= schedule->next)) *
                      schedule->hop;
    schedule->due = now + (uint64_t)(JOB_TIME * schedule->config->rate);
    schedule->out = true;
    atomic_store_explicit(&schedule->done, false, memory_order_relaxed);
    return true;
}

void survey_job_run(struct survey_schedule *schedule)
{
    struct spectra *spectra = survey_spectra(schedule->survey);
    const unsigned epoch = spectra->epoch;
    const bool updated = spectra_update(spectra);
    schedule->fruitful = updated || spectra->silent;
    schedule->unexplained += (double)schedule->hop / schedule->config->rate;
    /* Silence, which has no spectrum, gives an empty result. */
    schedule->explained =
        spectra->silent ||
        (updated && (spectra->epoch != epoch ||
                     schedule->unexplained > RENEWED * spectra->duration || spectra->rising));
    if (schedule->explained) {
        survey_explain(schedule->survey, &schedule->result);
        schedule->result.since = schedule->written - (spectra->written - spectra->start);
        schedule->unexplained = 0;
    }
    atomic_store_explicit(&schedule->done, true, memory_order_release);
}

bool survey_schedule_is_late(const struct survey_schedule *schedule, uint64_t now)
{
    return schedule->out && now >= schedule->due &&
           !atomic_load_explicit(&schedule->done, memory_order_acquire);
}

bool survey_schedule_is_starved(const struct survey_schedule *schedule, uint64_t now)
{
    return (double)(now - schedule->fed) > STARVED * schedule->config->rate &&
           (schedule->in_vain || survey_schedule_is_late(schedule, now));
}

const struct survey_result *survey_schedule_take(struct survey_schedule *schedule, uint64_t now)
{
    if (!schedule->out || now < schedule->due || survey_schedule_is_late(schedule, now))
        return NULL;
    schedule->out = false;
    /* The next job begins as the next segment ends, or that would wait for a whole hop. */
    const struct spectra *spectra = survey_spectra(schedule->survey);
    if (!schedule->restart && spectra->duration > 0 && spectra->shift == 0)
        schedule->next = schedule->written + (spectra->next_end - spectra->written);
    schedule->in_vain = !schedule->fruitful;
    schedule->fed = schedule->fruitful ? now : schedule->fed;
    return schedule->explained && !schedule->restart ? &schedule->result : NULL;
}
