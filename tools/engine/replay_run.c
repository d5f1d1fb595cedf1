#include "tools/engine/replay_run.h"

#include "daemon/settings/profile_traits.h"
#include "rt/base/text.h"
#include "tools/simulator/truth.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

static bool window_fits(const struct replay *replay, uint64_t frames, struct error *error)
{
    const struct replay_job *job = &replay->job;
    bool late_start = !isnan(job->from) && replay->window.from >= frames;
    if (!late_start && (isnan(job->until) || replay->window.until <= frames + 1))
        return true;
    return error_set(error,
                     "--%s %g is outside the recording, which runs from 0 to %.9g s: times "
                     "count from its first sample",
                     late_start   ? "from"
                     : job->stops ? "at"
                                  : "until",
                     late_start ? job->from : job->until,
                     (double)frames / replay->settings.twin.rate);
}

static bool set_window(struct replay *replay, struct error *error)
{
    /* Both ends are included, however their decimals round. */
    const double rate = replay->settings.twin.rate, slack = 1e-3;
    const struct replay_job *job = &replay->job;
    replay->window.from = isnan(job->from) ? 0 : (uint64_t)(job->from * rate + 1 - slack);
    replay->window.until =
        isnan(job->until) ? UINT64_MAX : (uint64_t)(job->until * rate + 1 + slack);
    uint64_t length = calibrated_length(replay->input);
    return length == 0 || window_fits(replay, length, error);
}

static void find_truth(struct replay *replay)
{
    const char *path = replay->job.path, *extension = strrchr(path, '.');
    bool simulated = extension && !strcasecmp(extension, ".wav");
    if (!simulated || !truth_path(replay->truth_pressure, path, TRUTH_PRESSURE))
        *replay->truth_pressure = '\0';
    if (!simulated || !truth_path(replay->truth_parameters, path, TRUTH_PARAMETERS))
        *replay->truth_parameters = '\0';
}

static bool open_truth(struct replay *replay, struct error *error)
{
    if (!*replay->truth_pressure)
        return error_set(error, "there is no truth beside %s: azitwin simulate --truth writes one",
                         replay->job.path);
    struct error cause;
    replay->reference_input = calibrated_open_alike(replay->input, replay->truth_pressure, &cause);
    return replay->reference_input ||
           error_set(error, "%s; --reference band-pass or none does without it", cause.text);
}

static bool open_reference(struct replay *replay, struct error *error)
{
    enum reference_kind kind = replay->job.reference;
    if (kind == REFERENCE_AUTOMATIC || kind == REFERENCE_FILTERED)
        replay->reference_input = calibrated_open_filtered(replay->input);
    if (kind == REFERENCE_AUTOMATIC)
        kind = replay->reference_input   ? REFERENCE_FILTERED
               : *replay->truth_pressure ? REFERENCE_TRUTH
               : replay->job.must_score  ? REFERENCE_BAND_PASS
                                         : REFERENCE_NONE;
    replay->reference = kind;
    if (kind == REFERENCE_FILTERED && !replay->reference_input)
        return error_set(error, "%s has no y_filtered: use --reference band-pass",
                         replay->job.path);
    const struct twin_config *config = &replay->settings.twin;
    const double *band = config->paper.band;
    if (kind == REFERENCE_BAND_PASS && band[0] > 0 &&
        !(band[0] < band[1] && band[1] < config->rate / 2))
        return error_set(error,
                         "paper.band must have some width, and end below half the rate, %g Hz",
                         config->rate / 2);
    return kind != REFERENCE_TRUTH || open_truth(replay, error);
}

struct replay *replay_open(const struct replay_job *job, const struct warning_sink *sink,
                           struct error *error)
{
    struct replay *replay = allocate_or_fail(sizeof *replay, error);
    if (!replay)
        return NULL;
    replay->job = *job;
    find_truth(replay);
    replay->input = calibrated_open(job->path, &job->arguments, &replay->settings, sink, error);
    replay->settings.twin.trace = job->trace;
    replay->engine.feeder = (struct feeder){replay->input, .threads = job->threads};
    if (!replay->input || !set_window(replay, error) || !open_reference(replay, error) ||
        !engine_start(&replay->engine, &replay->settings, calibrated_conditions(replay->input),
                      error)) {
        error->mistake = true;
        replay_close(replay);
        return NULL;
    }
    return replay;
}

void replay_close(struct replay *replay)
{
    if (!replay)
        return;
    engine_stop(&replay->engine);
    calibrated_close(replay->reference_input);
    calibrated_close(replay->input);
    free(replay);
}

struct replay_state {
    struct replay *replay;
    const struct replay_observer *observer;
    struct row_writer rows, modes;
    struct delay_buffer *buffer;
    struct scorer *scorer;
    bool write_failed; /* of the pressure */
};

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
    const struct twin_config *config = &run->replay->settings.twin;
    run->write_failed = !pressure_file_write(run->observer->pressure, config->rate,
                                             config->microphones, frames, count, error);
    return !run->write_failed;
}

static void on_event(void *context, const struct run_event *event)
{
    struct replay_state *run = context;
    if (event->kind == EVENT_SENSOR && run->buffer)
        delay_buffer_set_faulty(run->buffer, event->twin.microphone,
                                event->twin.value != SENSOR_OK);
}

static void on_step(void *context, const struct estimate *estimate)
{
    const struct replay_observer *observer = ((struct replay_state *)context)->observer;
    observer->step(observer->context, estimate);
}

static void on_rig(void *context, const struct rig_estimate *rig, const double *conditions)
{
    const struct replay_observer *observer = ((struct replay_state *)context)->observer;
    observer->rig(observer->context, rig, conditions);
}

static bool on_frames(void *context, const double *frames, uint64_t count,
                      const struct pressure *pressure, struct error *error)
{
    return delay_buffer_add(((struct replay_state *)context)->buffer, frames, count, pressure,
                            error);
}

static bool prepare(struct replay_state *run, struct error *error)
{
    struct replay *replay = run->replay;
    const struct replay_observer *observer = run->observer;
    const struct twin_config *config = &replay->settings.twin;
    bool buffered = replay->reference != REFERENCE_NONE || observer->segment;
    engine_observe(&replay->engine, (struct engine_observer){
                                        .rows = observer->rows ? &run->rows : NULL,
                                        .modes = observer->modes ? &run->modes : NULL,
                                        .context = run,
                                        .event = on_event,
                                        .step = observer->step ? on_step : NULL,
                                        .rig = observer->rig ? on_rig : NULL,
                                        .frames = buffered ? on_frames : NULL,
                                    });
    if (observer->pressure)
        replay->engine.causal.sink = (struct pressure_sink){write_pressure, run};
    struct input_warnings *warnings = &replay->engine.result.warnings;
    warnings_on_input(warnings, &replay->settings, replay->input, replay->job.path);
    if (profile_traits(config)->warning)
        text_append(warnings_add(warnings), WARNING_SIZE, "%s", profile_traits(config)->warning);
    if (!buffered)
        return true;
    run->scorer = scorer_create(replay->window, config->rate, replay->reference);
    run->buffer = delay_buffer_create(config, replay->reference, replay->reference_input,
                                      receive_segment, run);
    return (run->scorer && run->buffer) || error_set(error, "out of memory");
}

/* Switches assimilation as the window says, and returns the frame of the next switch. */
static uint64_t follow_window(struct engine *engine, struct frame_span window)
{
    uint64_t frame = engine->result.frames;
    bool inside = frame >= window.from && frame < window.until;
    if (engine->assimilating && !inside)
        engine_snapshot(engine);
    engine_assimilate(engine, inside);
    return frame < window.from ? window.from : inside ? window.until : UINT64_MAX;
}

static bool take_all(struct replay *replay, const struct replay_observer *observer,
                     struct error *error)
{
    struct engine *engine = &replay->engine;
    for (struct recording_chunk chunk; calibrated_read(replay->input, &chunk, error);) {
        if (chunk.count == 0)
            return true;
        engine_load(engine, chunk, calibrated_condition_samples(replay->input));
        while (engine->feeder.pending.count > 0) {
            if (!engine_run(engine, follow_window(engine, replay->window), error))
                return false;
            if (replay->job.stops && engine->result.frames >= replay->window.until)
                return true;
        }
        if (observer->progress)
            observer->progress(observer->context, calibrated_progress(replay->input));
    }
    return false;
}

static bool finish(struct replay_state *run, struct error *error)
{
    struct replay *replay = run->replay;
    struct run_result *result = &replay->engine.result;
    if (!window_fits(replay, result->frames, error) ||
        (run->buffer && !delay_buffer_flush(run->buffer, error)))
        return false;
    if (run->scorer)
        scorer_finish(run->scorer, &result->score);
    if (replay->engine.assimilating)
        engine_snapshot(&replay->engine);
    engine_margins(&replay->engine);
    if (result->rig.count > 1 && replay->reference == REFERENCE_TRUTH)
        text_append(warnings_add(&result->warnings), WARNING_SIZE,
                    "The truth holds every mode and the estimate only the leading one, so the "
                    "errors count the other modes: --reference band-pass leaves them out.");
    struct twin_status last;
    twin_status(replay->engine.feeder.twin, &last);
    result->status.restarts = last.restarts;
    result->status.trainings = last.trainings;
    result->status.adoptions = last.adoptions;
    result->window =
        (struct frame_span){replay->window.from, MIN(replay->window.until, result->frames)};
    return true;
}

const struct run_result *replay_run(struct replay *replay, const struct replay_observer *observer,
                                    struct error *error)
{
    struct replay_state run = {replay,
                               observer,
                               {ROWS_CSV, .out = observer->rows},
                               .modes = {ROWS_CSV, .out = observer->modes}};
    bool done = prepare(&run, error);
    if (done && !(done = take_all(replay, observer, error) && finish(&run, error)))
        error->mistake = !run.write_failed; /* all else that can fail is the recording */
    rows_close(&run.rows);
    rows_close(&run.modes);
    delay_buffer_destroy(run.buffer);
    scorer_destroy(run.scorer);
    return rows_check(&run.rows, error) && rows_check(&run.modes, error) && done
               ? &replay->engine.result
               : NULL;
}
