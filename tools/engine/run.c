#include "tools/engine/run.h"

#include "tools/engine/causal_pressure.h"
#include "tools/engine/feeder.h"
#include "tools/engine/mode_rows.h"
#include "tools/engine/reference.h"
#include "tools/engine/rows.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

static const double SAMPLING = 0.025; /* s between the estimates that go into the means */

struct replay_state {
    struct replay *replay;
    const struct replay_observer *observer;
    struct replay_result *result;
    struct error *error;
    int failure; /* the exit status, if anything returns false */

    struct feeder feeder;
    struct row_writer *rows;
    struct causal_pressure causal;
    struct delay_buffer *buffer;
    struct scorer *scorer;
    bool assimilating;
    uint64_t next_sample; /* a frame */
    struct cadence checks, reports;
    struct condition_meter conditions;
};

static bool cannot_write(struct replay_state *run)
{
    run->failure = EXIT_FAILURE;
    return error_set(run->error, "cannot write the rows: %s", strerror(errno));
}

static void receive_segment(void *context, const struct replay_segment *segment)
{
    struct replay_state *run = context;
    scorer_add(run->scorer, segment);
    if (run->observer->segment)
        run->observer->segment(run->observer->context, segment);
}

static bool write_pressure(void *context, const float *frames, uint64_t count, struct error *error)
{
    struct replay_state *run = context;
    if (pressure_file_write(run->observer->pressure, run->causal.rate, run->causal.microphones,
                            frames, count, error))
        return true;
    run->failure = EXIT_FAILURE;
    return false;
}

static bool prepare(struct replay_state *run)
{
    const struct replay *replay = run->replay;
    const struct twin_config *config = &replay->settings.twin;
    bool buffered = replay->reference != REFERENCE_NONE || run->observer->segment;
    const struct condition_map *conditions = calibrated_conditions(replay->input);
    condition_meter_start(&run->conditions, conditions, config->rate, 0);
    if (run->observer->rows)
        run->rows = rows_create(run->observer->rows, config, &run->conditions);
    if (run->observer->modes)
        mode_rows_write_header(run->observer->modes, &conditions->names);
    run->causal = (struct causal_pressure){replay->twin, config->rate, config->microphones,
                                           .sink = {write_pressure, run}};
    run->checks = cadence_start(config->rate, CHECKS_PER_SECOND, 0);
    run->reports = cadence_start(config->rate, REPORTS_PER_SECOND, 0);
    if (buffered) {
        run->scorer = scorer_create(replay->window, config->rate, replay->reference);
        run->buffer = delay_buffer_create(config, replay->reference, replay->reference_input,
                                          receive_segment, run);
    }
    if ((run->rows || !run->observer->rows) && (!buffered || (run->scorer && run->buffer)))
        return true;
    run->failure = EXIT_FAILURE;
    return error_set(run->error, "out of memory");
}

static bool run_job(void *context, struct training_job *job)
{
    struct replay_state *run = context;
    struct replay *replay = run->replay;
    return train_with_reference(job, replay->input, &replay->settings.twin, replay->job.threads,
                                run->error);
}

static bool take_step(struct replay_state *run)
{
    struct replay_result *result = run->result;
    struct twin *twin = run->replay->twin;
    if (result->rows++ == 0)
        result->first_row = result->frames - 1;
    result->assimilated_rows += run->assimilating;
    bool sampled = result->frames >= run->next_sample && result->stats.state == TWIN_TRACKING;
    if (!sampled && !run->rows && !run->observer->step)
        return true;

    struct estimate estimate;
    twin_estimate(twin, &estimate);
    if (sampled) {
        struct rig_estimate rig;
        twin_rig(twin, &rig);
        run_stats_add_estimate(&result->stats, rig.count ? rig.modes[rig.leading].mode : 0,
                               &estimate);
        run->next_sample = result->frames + (uint64_t)(SAMPLING * result->config.rate);
    }
    if (run->observer->step)
        run->observer->step(run->observer->context, &estimate);
    return !run->rows || rows_add(run->rows, twin_pressure(twin), &estimate) || cannot_write(run);
}

static void end_assimilation(struct replay_state *run)
{
    struct replay_result *result = run->result;
    twin_estimate(run->replay->twin, &result->estimate);
    twin_rig(run->replay->twin, &result->rig);
    twin_status(run->replay->twin, &result->status);
    if (result->rig.count > 0)
        result->config.order = isnan(result->estimate.order) ? 0 : (unsigned)result->estimate.order;
}

/* Switches assimilation as the window says, and returns the frame of the next switch. */
static uint64_t follow_window(struct replay_state *run)
{
    struct frame_span window = run->replay->window;
    uint64_t frame = run->result->frames;
    bool inside = frame >= window.from && frame < window.until;
    if (inside != run->assimilating) {
        if (!inside)
            end_assimilation(run);
        twin_assimilate(run->replay->twin, inside);
        run->assimilating = inside;
    }
    return frame < window.from ? window.from : inside ? window.until : UINT64_MAX;
}

static void on_event(void *context, const struct twin_event *event)
{
    struct replay_state *run = context;
    run_stats_add_event(&run->result->stats, event);
    if (event->kind == EVENT_SENSOR && run->buffer)
        delay_buffer_set_faulty(run->buffer, event->microphone, event->value != SENSOR_OK);
}

/* Checks the alarms and reports the modes, if either is due. */
static bool watch_rig(struct replay_state *run)
{
    struct replay_result *result = run->result;
    const struct replay_observer *observer = run->observer;
    bool check = cadence_is_due(&run->checks, result->frames);
    bool report = cadence_is_due(&run->reports, result->frames);
    if (!check && !report)
        return true;
    struct rig_estimate rig;
    twin_rig(run->replay->twin, &rig);
    struct alarm_change changes[ALARMS];
    unsigned count =
        check ? alarm_set_check(&result->alarms, result->frames, &rig, false, changes) : 0;
    for (unsigned index = 0; index < count; index++)
        run_stats_add_alarm(&result->stats, rig.frame, &changes[index]);
    if (report && observer->rig)
        observer->rig(observer->context, &rig);
    if (report && observer->conditions)
        observer->conditions(observer->context, &rig, run->conditions.values);
    return !report || !observer->modes ||
           mode_rows_write(observer->modes, &rig, result->config.rate, &run->conditions) ||
           cannot_write(run);
}

static bool on_frames(void *context, const double *frames, uint64_t count, bool stepped)
{
    struct replay_state *run = context;
    run->result->frames += count;
    condition_meter_advance(&run->conditions, count, !frames);
    if ((stepped && !take_step(run)) || !watch_rig(run) ||
        (run->observer->pressure && !causal_pressure_add(&run->causal, count, stepped, run->error)))
        return false;
    return !run->buffer ||
           delay_buffer_add(run->buffer, frames, count,
                            stepped ? twin_pressure(run->replay->twin) : NULL, run->error);
}

static bool take_chunk(struct replay_state *run, struct recording_chunk chunk)
{
    struct replay_result *result = run->result;
    if (!chunk.frames) {
        run_stats_add_gap(&result->stats, result->frames, chunk.count);
        result->gaps++;
        result->lost += chunk.count;
    }
    condition_meter_load(&run->conditions, calibrated_condition_samples(run->replay->input));
    feeder_load(&run->feeder, chunk.frames, chunk.count);
    while (run->feeder.pending_count > 0) {
        uint64_t until = follow_window(run);
        if (chunk.frames)
            until = MIN(until, cadence_pause(&run->checks, &run->reports));
        if (!feeder_run(&run->feeder, until))
            return false;
    }
    return true;
}

static bool take_all(struct replay_state *run)
{
    struct calibrated_reader *input = run->replay->input;
    for (struct recording_chunk chunk; calibrated_read(input, &chunk, run->error);) {
        if (chunk.count == 0)
            return true;
        if (!take_chunk(run, chunk))
            return false;
        if (run->observer->progress)
            run->observer->progress(run->observer->context, calibrated_progress(input));
    }
    return false;
}

static bool finish(struct replay_state *run)
{
    struct replay_result *result = run->result;
    if (!replay_window_fits(run->replay, result->frames, run->error) ||
        (run->buffer && !delay_buffer_flush(run->buffer, run->error)))
        return false;
    if (run->scorer)
        scorer_finish(run->scorer, &result->score);
    if (run->assimilating)
        end_assimilation(run);
    warnings_check_reference(&result->warnings, run->replay, result->rig.count);
    struct twin_status last;
    twin_status(run->replay->twin, &last);
    result->status.restarts = last.restarts;
    result->status.trainings = last.trainings;
    result->status.adoptions = last.adoptions;
    run_stats_advance(&result->stats, result->frames);
    result->window = run->replay->window;
    if (result->window.until > result->frames)
        result->window.until = result->frames;
    return !run->rows || rows_flush(run->rows) || cannot_write(run);
}

int replay_run(struct replay *replay, const struct replay_observer *observer,
               struct replay_result *result, struct error *error)
{
    memset(result, 0, sizeof *result);
    result->config = replay->settings.twin;
    result->alarms = (struct alarm_set){replay->settings.service.alarm, result->config.confidence,
                                        .rate = result->config.rate};
    warnings_find(&result->warnings, replay);
    struct replay_state run = {replay, observer, result, error, EXIT_MISTAKE, .assimilating = true};
    run.feeder = (struct feeder){replay->twin, result->config.microphones, &run, on_event,
                                 on_frames,    .run_job = run_job};
    bool done = prepare(&run) && take_all(&run) && finish(&run);
    rows_destroy(run.rows);
    delay_buffer_destroy(run.buffer);
    scorer_destroy(run.scorer);
    return done ? EXIT_SUCCESS : run.failure;
}
