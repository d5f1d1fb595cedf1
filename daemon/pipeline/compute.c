/* The second real-time thread: it runs the twin, and obeys orders between two analyses. */
#include "daemon/pipeline/compute.h"

#include "dsp/isa.h"
#include "rt/clock.h"
#include "rt/thread.h"

#include <math.h>

enum {
    CHECKS_PER_SECOND = 100,
    PARAMETERS_PER_SECOND = 20
};

static const int64_t longest_effort = 10 * MILLISECOND; /* then ordinary threads get a turn */
static const int64_t longest_struggle = SECOND / 2;     /* to catch up, before dropping frames */
static const int64_t oldest_batch = SECOND / 4;

static struct stage_thread *self(const struct compute *compute)
{
    return &compute->pipeline->stages[STAGE_COMPUTE];
}

static void obey(struct compute *compute)
{
    struct pipeline *pipeline = compute->pipeline;
    const struct order *order = &pipeline->order;
    enum order_state posted = ORDER_POSTED;
    if (pipeline->order_state != ORDER_POSTED ||
        !atomic_compare_exchange_strong(&pipeline->order_state, &posted, ORDER_TAKEN))
        return;
    switch (order->kind) {
    case ORDER_LOOK:
        break;
    case ORDER_ASSIMILATE:
        twin_assimilate(compute->twin, order->on);
        break;
    case ORDER_ADJUST:
        twin_adjust(compute->twin, &order->twin);
        compute->confidence = order->twin.confidence;
        compute->alarm_settings = order->alarm;
        break;
    case ORDER_RESET:
        twin_reset(compute->twin);
        break;
    case ORDER_RETRAIN:
        twin_retrain(compute->twin);
        break;
    case ORDER_LESSON_DONE:
        twin_finish_training(compute->twin, order->lesson);
        compute->studying = false;
        break;
    }
    compute_tell_events(compute);
    compute_show_view(compute);
    pipeline->order_state = ORDER_NONE;
    bell_ring(&pipeline->order_done);
}

static void rest(struct compute *compute)
{
    compute_flush(compute);
    nanosleep(&(struct timespec){.tv_nsec = MILLISECOND}, NULL);
    compute->rested = clock_now();
}

/* A pipe can wait for the other threads, so that what comes of it does not depend on its speed. */
static bool must_wait(const struct compute *compute)
{
    const struct pipeline *pipeline = compute->pipeline;
    if (compute->ahead && (compute->studying || ring_fill(pipeline->news) > 0))
        return true;
    return compute->patient &&
           (ring_fill(pipeline->reports) > 0.5 || ring_fill(pipeline->news) > 0.5);
}

static void between_analyses(struct compute *compute)
{
    for (;;) {
        stage_round(self(compute));
        obey(compute);
        bool tired = compute->pipeline->grant.priority && !compute->ahead &&
                     clock_now() - compute->rested > longest_effort;
        if (!tired && !must_wait(compute))
            return;
        rest(compute);
    }
}

static void check_alarms(struct compute *compute)
{
    struct estimate estimate;
    twin_estimate(compute->twin, &estimate);
    struct alarm_evidence evidence = {(double)compute->frame / compute->clock.rate, compute->state,
                                      compute->confidence, &estimate};
    for (enum alarm_kind kind = 0; kind < ALARMS; kind++) {
        if (!alarm_update(&compute->alarms[kind], kind, &compute->alarm_settings, &evidence))
            continue;
        double value = kind == ALARM_GROWTH ? estimate.growth_rate : estimate.amplitude;
        compute_show_view(compute);
        compute_tell(compute, &(struct news){NEWS_ALARM, estimate.frame,
                                             .alarm = {kind, compute->alarms[kind].raised, value}});
    }
}

static void check_lessons(struct compute *compute)
{
    if (!compute->studying)
        compute->studying = (compute->unsent = twin_poll_training(compute->twin)) != NULL;
    if (compute->unsent &&
        compute_tell(compute, &(struct news){NEWS_LESSON, .lesson = compute->unsent}))
        compute->unsent = NULL;
}

/* True once in each 1/per_second of signal. */
static bool is_due(const struct compute *compute, uint64_t *next, int per_second)
{
    if (compute->frame < *next)
        return false;
    uint64_t interval = llround(compute->clock.rate / per_second);
    *next = (compute->frame / interval + 1) * interval;
    return true;
}

/* Counts frames that the twin has taken. Here and below, NULL stands for lost ones. */
static void pass(struct compute *compute, const double *frames, uint64_t count)
{
    monitor_take_frames(compute->pipeline->parts.monitor, compute->frame, frames, count);
    sample_clock_pass(&compute->clock, count);
    compute->frame += count;
    if (frames) {
        compute->processed += count;
    } else {
        compute->lost += count;
        compute->dropped += compute->gap_cause == GAP_DROPPED ? count : 0;
    }
}

static void feed(struct compute *compute, const double *frames, uint64_t count)
{
    while (count) {
        between_analyses(compute);
        bool stepped;
        uint64_t taken = twin_feed(compute->twin, frames, count, &stepped);
        pass(compute, frames, taken);
        count -= taken;
        if (frames)
            frames += taken * compute->pipeline->map.microphones;

        if (stepped) {
            const struct pressure *pressure = twin_pressure(compute->twin);
            compute_report_pressure(compute, pressure);
            monitor_take_pressure(compute->pipeline->parts.monitor, pressure);
        }
        compute_tell_events(compute);
        if (is_due(compute, &compute->next_check, CHECKS_PER_SECOND)) {
            check_alarms(compute);
            check_lessons(compute);
        }
        if (is_due(compute, &compute->next_parameters, PARAMETERS_PER_SECOND))
            compute_report_parameters(compute, &compute_show_view(compute)->estimate);
    }
}

static void lose(struct compute *compute, uint64_t count, enum gap_cause cause)
{
    compute->gaps += !compute->gap_frames;
    compute->gap_frames += count;
    compute->gap_cause = cause;
    compute->arrival = 0;
    sample_clock_break(&compute->clock);

    /* A twin that had no time to analyse these frames has none to forecast through them. */
    uint64_t forecast = llround(compute->clock.rate / CHECKS_PER_SECOND);
    if (cause == GAP_DROPPED && count > forecast) {
        twin_skip(compute->twin, count - forecast);
        pass(compute, NULL, count - forecast);
        count = forecast;
    }
    feed(compute, NULL, count);
}

static void end_gap(struct compute *compute)
{
    if (!compute->gap_frames)
        return;
    compute_show_view(compute);
    compute_tell(compute, &(struct news){NEWS_GAP, compute->frame - 1,
                                         .gap = {compute->gap_frames, compute->gap_cause}});
    compute->gap_frames = 0;
}

static void note_input(struct compute *compute, const struct chunk *chunk)
{
    if (chunk->ahead != compute->ahead)
        stage_schedule(compute->pipeline, STAGE_COMPUTE, compute->ahead = chunk->ahead);
    if (chunk->state == compute->input)
        return;
    compute->input = chunk->state;
    const struct view *view = compute_show_view(compute);
    if (chunk->state == SOURCE_SILENT && compute->processed)
        compute_report_parameters(compute, &view->estimate);
    compute_tell(compute, &(struct news){NEWS_INPUT, view->newest, .input = chunk->state});
}

static void take(struct compute *compute, const struct batch *batch, enum gap_cause cause)
{
    struct pipeline *pipeline = compute->pipeline;
    const struct chunk *chunk = &batch->chunk;
    if (!compute->processed && chunk->frame > compute->frame) /* it has been away from the start */
        sample_clock_start(&compute->clock, pipeline->config.rate, chunk->frame + chunk->count - 1,
                           chunk->time);
    note_input(compute, chunk);
    if (chunk->frame > compute->frame)
        lose(compute, chunk->frame - compute->frame, cause);
    if (!chunk->count) {
        compute_show_view(compute);
        return;
    }
    end_gap(compute);
    if (chunk->ahead)
        sample_clock_break(&compute->clock);
    else
        sample_clock_arrive(&compute->clock, chunk->frame + chunk->count - 1, chunk->time);

    const struct channel_map *map = &pipeline->map;
    struct channel_choice choice = {map->width, map->microphones, map->channels, map->scales};
    format_decode(chunk->format, batch->frames, chunk->count, &choice, pipeline->samples);
    compute->arrival = chunk->time;
    feed(compute, pipeline->samples, chunk->count);
}

static bool is_last(const struct batch *batch)
{
    return batch->chunk.state == SOURCE_ENDED || batch->chunk.state == SOURCE_FAILED;
}

static const struct batch *next_batch(struct compute *compute)
{
    for (;;) {
        uint32_t ticket = bell_ticket(&self(compute)->bell);
        const struct batch *batch = ring_peek(compute->pipeline->batches, NULL);
        if (batch)
            return batch;
        stage_round(self(compute));
        obey(compute);
        compute_flush(compute);
        bell_wait(&self(compute)->bell, ticket, BELL_FOREVER);
        compute->busy_since = compute->rested = clock_now();
    }
}

/* Rather than fall ever further behind, skips what is stale. Returns the first batch that isn't. */
static const struct batch *catch_up(struct compute *compute, const struct batch *batch,
                                    enum gap_cause *cause)
{
    int64_t now = clock_now();
    if (compute->patient || now - compute->busy_since < longest_struggle ||
        now - batch->chunk.time < oldest_batch)
        return batch;
    while (!is_last(batch) && batch->chunk.time < now - oldest_batch / 10) {
        if (batch->chunk.count)
            *cause = GAP_DROPPED;
        ring_release(compute->pipeline->batches);
        batch = next_batch(compute);
    }
    return batch;
}

void *compute_run(void *argument)
{
    struct pipeline *pipeline = argument;
    struct compute compute = {
        .pipeline = pipeline,
        .twin = pipeline->parts.twin,
        .frame = pipeline->config.first_frame,
        .patient = source_is_patient(pipeline->parts.source),
        .alarm_settings = pipeline->alarm,
        .confidence = pipeline->config.confidence,
        .busy_since = clock_now(),
    };
    sample_clock_start(&compute.clock, pipeline->config.rate, compute.frame, clock_now());
    compute.state = compute_show_view(&compute)->twin.state;
    isa_flush_denormals();
    memory_lock_stack();
    stage_schedule(pipeline, STAGE_COMPUTE, false);

    for (bool last = false; !last;) {
        const struct batch *batch = next_batch(&compute);
        enum gap_cause cause = batch->chunk.cause;
        batch = catch_up(&compute, batch, &cause);
        take(&compute, batch, cause);
        last = is_last(batch);
        ring_release(pipeline->batches);
        compute_flush(&compute);
        bell_ring(&pipeline->stages[STAGE_ACQUISITION].bell);
    }
    end_gap(&compute);
    compute_show_view(&compute);
    while (!compute_report_end(&compute))
        rest(&compute);
    compute_flush(&compute);
    stage_finish(pipeline, STAGE_COMPUTE);
    return NULL;
}
