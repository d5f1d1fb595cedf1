#include "tools/replay/run.h"

#include "filter/twin.h"
#include "tools/replay/rows.h"
#include "tools/train/paper_lesson.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static const double SAMPLING = 0.025; /* s between the estimates that go into the means */

struct run {
    struct replay *replay;
    const struct replay_watcher *watcher;
    struct replay_result *result;
    struct error *error;
    int failure; /* the exit status, if anything returns false */

    struct rows *rows;
    struct trail *trail;
    struct scorer *scorer;
    bool assimilating;
    uint64_t next_sample; /* a frame */
};

static bool cannot_write(struct run *run)
{
    run->failure = EXIT_FAILURE;
    return error_set(run->error, "cannot write the rows: %s", strerror(errno));
}

static void receive_stretch(void *context, const struct stretch *stretch)
{
    struct run *run = context;
    scorer_add(run->scorer, stretch);
    if (run->watcher->stretch)
        run->watcher->stretch(run->watcher->context, stretch);
}

static bool prepare(struct run *run)
{
    const struct replay *replay = run->replay;
    const struct twin_config *config = &replay->settings.twin;
    bool trailed = replay->reference != REFERENCE_NONE || run->watcher->stretch;
    if (run->watcher->rows)
        run->rows = rows_create(run->watcher->rows, config);
    if (trailed) {
        run->scorer = scorer_create(replay->window, config->rate, replay->reference);
        run->trail =
            trail_create(config, replay->reference, replay->reference_feed, receive_stretch, run);
    }
    if ((run->rows || !run->watcher->rows) && (!trailed || (run->scorer && run->trail)))
        return true;
    run->failure = EXIT_FAILURE;
    return error_set(run->error, "out of memory");
}

static bool study(struct run *run)
{
    struct replay *replay = run->replay;
    struct training_job *lesson = twin_poll_training(replay->twin);
    if (!lesson)
        return true;
    if (replay->settings.twin.profile != PROFILE_PAPER)
        training_job_run(lesson);
    else if (!train_paper_lesson(lesson, replay->feed, replay->job.threads, run->error))
        return false;
    twin_finish_training(replay->twin, lesson);
    return true;
}

static bool take_step(struct run *run)
{
    struct replay_result *result = run->result;
    struct twin *twin = run->replay->twin;
    if (result->rows++ == 0)
        result->first_row = result->frames - 1;
    result->assimilated_rows += run->assimilating;
    bool sampled = result->frames >= run->next_sample && result->chronicle.state == TWIN_TRACKING;
    if (!sampled && !run->rows && !run->watcher->step)
        return true;

    struct estimate estimate;
    twin_estimate(twin, &estimate);
    if (sampled) {
        chronicle_sample(&result->chronicle, &estimate);
        run->next_sample = result->frames + (uint64_t)(SAMPLING * result->config.rate);
    }
    if (run->watcher->step)
        run->watcher->step(run->watcher->context, &estimate);
    return !run->rows || rows_add(run->rows, twin_pressure(twin), &estimate) || cannot_write(run);
}

static void end_assimilation(struct run *run)
{
    twin_estimate(run->replay->twin, &run->result->estimate);
    twin_status(run->replay->twin, &run->result->status);
}

/* Switches assimilation as the window says, and returns the frames until it does so again. */
static uint64_t follow_window(struct run *run)
{
    struct span window = run->replay->window;
    uint64_t frame = run->result->frames;
    bool inside = frame >= window.from && frame < window.until;
    if (inside != run->assimilating) {
        if (!inside)
            end_assimilation(run);
        twin_assimilate(run->replay->twin, inside);
        run->assimilating = inside;
    }
    return (frame < window.from ? window.from : inside ? window.until : UINT64_MAX) - frame;
}

static void take_events(struct run *run)
{
    for (struct twin_event event; twin_next_event(run->replay->twin, &event);) {
        chronicle_event(&run->result->chronicle, &event);
        if (event.kind == EVENT_SENSOR && run->trail)
            trail_mark(run->trail, event.microphone, event.value != SENSOR_OK);
    }
}

static bool take_chunk(struct run *run, struct feed_chunk chunk)
{
    struct replay_result *result = run->result;
    struct twin *twin = run->replay->twin;
    if (!chunk.frames) {
        chronicle_gap(&result->chronicle, result->frames, chunk.count);
        result->gaps++;
        result->lost += chunk.count;
    }
    while (chunk.count > 0) {
        uint64_t allowed = follow_window(run);
        bool stepped;
        uint64_t taken =
            twin_feed(twin, chunk.frames, chunk.count < allowed ? chunk.count : allowed, &stepped);
        result->frames += taken;
        take_events(run);
        if (stepped && !take_step(run))
            return false;
        if (run->trail && !trail_add(run->trail, chunk.frames, taken,
                                     stepped ? twin_pressure(twin) : NULL, run->error))
            return false;
        if (!study(run))
            return false;
        chunk.count -= taken;
        if (chunk.frames)
            chunk.frames += taken * result->config.microphones;
    }
    return true;
}

static bool take_all(struct run *run)
{
    struct feed *feed = run->replay->feed;
    for (struct feed_chunk chunk; feed_read(feed, &chunk, run->error);) {
        if (chunk.count == 0)
            return true;
        if (!take_chunk(run, chunk))
            return false;
        if (run->watcher->progress)
            run->watcher->progress(run->watcher->context, feed_progress(feed));
    }
    return false;
}

static bool finish(struct run *run)
{
    struct replay_result *result = run->result;
    if (!replay_window_fits(run->replay, result->frames, run->error) ||
        (run->trail && !trail_finish(run->trail, run->error)))
        return false;
    if (run->scorer)
        scorer_finish(run->scorer, &result->score);
    if (run->assimilating)
        end_assimilation(run);
    struct twin_status last;
    twin_status(run->replay->twin, &last);
    result->status.restarts = last.restarts;
    result->status.trainings = last.trainings;
    result->status.adoptions = last.adoptions;
    chronicle_finish(&result->chronicle, result->frames);
    result->window = run->replay->window;
    if (result->window.until > result->frames)
        result->window.until = result->frames;
    return !run->rows || rows_flush(run->rows) || cannot_write(run);
}

int replay_run(struct replay *replay, const struct replay_watcher *watcher,
               struct replay_result *result, struct error *error)
{
    memset(result, 0, sizeof *result);
    result->config = replay->settings.twin;
    cautions_find(&result->cautions, replay);
    struct run run = {replay, watcher, result, error, EXIT_MISTAKE, .assimilating = true};
    bool done = prepare(&run) && take_all(&run) && finish(&run);
    rows_destroy(run.rows);
    trail_destroy(run.trail);
    scorer_destroy(run.scorer);
    return done ? EXIT_SUCCESS : run.failure;
}
