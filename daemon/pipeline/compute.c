/* The second real-time thread: it runs the twin and the alarms, and handles requests in between. */
#include "daemon/pipeline/sample_clock.h"
#include "daemon/pipeline/stages.h"
#include "dsp/simd/isa.h"
#include "rt/clock.h"
#include "rt/thread.h"

#include <assert.h>
#include <math.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/param.h>

/* After this much unbroken work at real-time priority, a pause gives ordinary threads a turn. */
static const int64_t work_budget = 10 * MILLISECOND, pause_length = MILLISECOND;
/*
 * Busy for this long, and with a batch older than `max_age`, it drops all older than `fresh_age`.
 */
static const int64_t max_catch_up = SECOND / 2, max_age = SECOND / 4, fresh_age = SECOND / 40;
/* The fill of a ring at which a pipe waits. The rest is room for what one analysis may add. */
static const double high_water = 0.5;

struct compute {
    struct pipeline *pipeline;
    struct twin *twin;
    struct sample_clock clock;
    uint64_t frame;                  /* the next that the twin takes */
    int64_t arrival;                 /* of the frames being fed; 0 in a gap */
    uint64_t dated;                  /* the frame up to which the clock has been slewed */
    uint64_t fed_until;              /* their end */
    const struct pressure *pressure; /* the newest */

    int64_t sampled, judged; /* as in the snapshot */
    enum source_state input;
    enum input_fault fault;
    bool can_block, faster_than_real_time;
    bool has_searched;
    struct frame_counts counts;
    uint64_t gap_frames; /* of the gap that is open */
    enum gap_cause gap_cause;

    struct condition_meter conditions;
    struct alarm_set alarms;
    struct cadence checks, reports; /* a check also looks for a training job */
    int64_t busy_since, paused_at;
    bool output_pending; /* queued since the delivery thread was last woken */
};

static bool lacks_samples(const struct compute *compute)
{
    return compute->fault || (compute->input != SOURCE_RUNNING && compute->input != SOURCE_ENDED);
}

/* A device's absence is counted in frames, but these are not. Silence has lasted a second. */
static bool time_stands_still(const struct compute *compute)
{
    return compute->input == SOURCE_SILENT || compute->input == SOURCE_FAILED ||
           (compute->input == SOURCE_ABSENT && compute->can_block);
}

static struct sample_supply supply_of(const struct compute *compute)
{
    return (struct sample_supply){compute->fault != INPUT_GOOD, time_stands_still(compute),
                                  (double)(clock_now() - compute->sampled) / SECOND};
}

static enum twin_health review_health(struct compute *compute, const struct rig_estimate *rig)
{
    const struct alarm *alarms = compute->alarms.alarms, *fault = &alarms[ALARM_FAULT];
    compute->has_searched |= health_has_searched(
        rig, alarms[ALARM_GROWTH].raised, (double)compute->counts.processed / compute->clock.rate);
    struct sample_supply supply = supply_of(compute);
    enum twin_health health = health_judge(rig, &supply, fault->raised);
    if (health != HEALTH_PROVEN)
        return health;
    return fault->raised ? fault->health : compute->has_searched ? HEALTH_PROVEN : HEALTH_STARTING;
}

/* The caller may read the result until its next call. */
static const struct status_snapshot *update_snapshot(struct compute *compute)
{
    struct pipeline *pipeline = compute->pipeline;
    struct status_snapshot *snapshot = &pipeline->snapshots[pipeline->snapshot_index.back];
    twin_estimate(compute->twin, &snapshot->estimate);
    twin_status(compute->twin, &snapshot->twin);
    twin_rig(compute->twin, &snapshot->rig);
    snapshot->saved_count = twin_save(compute->twin, snapshot->saved);
    for (int kind = 0; kind < ALARMS; kind++)
        snapshot->alarms[kind] = compute->alarms.alarms[kind].raised;

    /* The twin has no clock, so it cannot know that its verdict is going stale. */
    if (lacks_samples(compute))
        snapshot_withdraw_verdicts(snapshot);
    snapshot_set_health(snapshot, review_health(compute, &snapshot->rig));
    snapshot->sampled = compute->sampled;
    snapshot->judged = compute->judged;
    memcpy(snapshot->conditions, compute->conditions.values, sizeof snapshot->conditions);
    snapshot->input = compute->input;
    snapshot->fault = compute->fault;
    snapshot->faster_than_real_time = compute->faster_than_real_time;
    snapshot->newest = compute->frame - (compute->frame > pipeline->config.first_frame);
    snapshot->counts = compute->counts;
    snapshot->measured_rate = compute->clock.measured_rate;
    triple_buffer_commit(&pipeline->snapshot_index);
    return snapshot;
}

/*
 * The snapshot goes first, so that a client who asks for the status after an event finds it there.
 */
static void post_event(struct compute *compute, const struct pipeline_event *event)
{
    update_snapshot(compute);
    compute->counts.messages_dropped += !ring_push(compute->pipeline->events, event, sizeof *event);
    eventfd_write(compute->pipeline->parts.wake_fd, 1);
}

static void post_twin_events(struct compute *compute)
{
    for (struct twin_event event; twin_next_event(compute->twin, &event);)
        post_event(compute, &(struct pipeline_event){PIPELINE_TWIN, event.frame, .twin = event});
}

/* The delivery thread sleeps on until flush_output(). */
static void post_output(struct compute *compute, enum topic topic, uint64_t frame, const void *data)
{
    struct output_record header = {topic,
                                   compute->faster_than_real_time,
                                   frame,
                                   compute->clock.origin,
                                   compute->arrival,
                                   compute->judged};
    compute->counts.messages_dropped +=
        !output_queue_push(&compute->pipeline->output, &header, data, compute->conditions.values);
    compute->output_pending = true;
}

static const struct status_snapshot *post_parameters(struct compute *compute)
{
    const struct status_snapshot *snapshot = update_snapshot(compute);
    post_output(compute, TOPIC_MODES, snapshot->rig.frame, &snapshot->rig);
    post_output(compute, TOPIC_PARAMETERS, snapshot->estimate.frame, &snapshot->estimate);
    return snapshot;
}

/* It is dated as its message is. */
static void add_to_history(struct compute *compute, const struct status_snapshot *snapshot)
{
    int64_t age = llround((double)snapshot->rig.frame / compute->clock.rate * SECOND);
    struct history_sample sample = {clock_to_unix(compute->clock.origin + age),
                                    &snapshot->rig,
                                    &snapshot->twin,
                                    snapshot->alarms,
                                    snapshot->conditions,
                                    snapshot->counts.lost};
    history_add_sample(compute->pipeline->parts.history, &sample);
}

static void flush_output(struct compute *compute)
{
    if (compute->output_pending)
        eventcount_signal(&compute->pipeline->stages[STAGE_DELIVERY].work);
    compute->output_pending = false;
}

static void slew_clock(struct compute *compute, uint64_t frame)
{
    sample_clock_advance(&compute->clock, frame - MIN(compute->dated, frame));
    compute->dated = MAX(compute->dated, frame);
}

/* A batch's last pressure leaves at once, while the twin turns to its other modes. */
static void post_pressure(void *context, const struct pressure *pressure)
{
    struct compute *compute = context;
    compute->pressure = pressure;
    slew_clock(compute, pressure->frame);
    post_output(compute, TOPIC_PRESSURE, pressure->frame, pressure);
    if ((double)(compute->fed_until - pressure->frame) * pressure->frequency < compute->clock.rate)
        flush_output(compute);
}

static void handle_request(struct compute *compute)
{
    struct pipeline *pipeline = compute->pipeline;
    const struct compute_request *request = &pipeline->request;
    if (!mailbox_take(&pipeline->mailbox))
        return;
    switch (request->kind) {
    case REQUEST_SYNC:
        break;
    case REQUEST_ASSIMILATE:
        twin_assimilate(compute->twin, request->on);
        break;
    case REQUEST_ADJUST:
        twin_adjust(compute->twin, &request->twin);
        compute->alarms.confidence = request->twin.confidence;
        compute->alarms.settings = request->alarm;
        break;
    case REQUEST_RESET:
        twin_reset(compute->twin);
        break;
    case REQUEST_RETRAIN:
        twin_retrain(compute->twin);
        break;
    case REQUEST_FINISH_TRAINING:
        if (worker_state(pipeline->parts.trainer) == WORKER_DONE)
            twin_finish_training(compute->twin, worker_collect(pipeline->parts.trainer));
        break;
    }
    post_twin_events(compute);
    update_snapshot(compute);
    mailbox_finish(&pipeline->mailbox);
}

static void run_survey(void *job)
{
    isa_flush_denormals();
    survey_job_run(job);
}

static void check_survey(struct compute *compute)
{
    struct worker *surveyor = compute->pipeline->parts.surveyor;
    struct survey_schedule *job =
        worker_state(surveyor) != WORKER_BUSY ? twin_poll_survey(compute->twin) : NULL;
    if (job)
        worker_start(surveyor, run_survey, job);
}

/* A pipe waits for the other threads, so that the results do not depend on its speed. */
static bool must_wait(const struct compute *compute)
{
    const struct pipeline *pipeline = compute->pipeline;
    if (compute->faster_than_real_time &&
        (worker_state(pipeline->parts.trainer) != WORKER_IDLE || ring_fill(pipeline->events) > 0 ||
         outlook_is_behind(pipeline->parts.outlook)))
        return true;
    return compute->can_block &&
           (twin_awaits_survey(compute->twin) || ring_fill(pipeline->output.ring) > high_water ||
            ring_fill(pipeline->events) > high_water);
}

static void between_analyses(struct compute *compute)
{
    for (;;) {
        stage_count_round(compute->pipeline, STAGE_COMPUTE);
        handle_request(compute);
        check_survey(compute);
        bool budget_spent = compute->pipeline->privileges.priority &&
                            !compute->faster_than_real_time &&
                            clock_now() - compute->paused_at > work_budget;
        if (!budget_spent && !must_wait(compute))
            return;
        flush_output(compute);
        nanosleep(&(struct timespec){.tv_nsec = pause_length}, NULL);
        compute->paused_at = clock_now();
    }
}

static void check_alarms(struct compute *compute)
{
    struct rig_estimate rig;
    twin_rig(compute->twin, &rig);
    struct alarm_change changes[ALARMS];
    struct sample_supply supply = supply_of(compute);
    unsigned count = alarm_set_check(&compute->alarms, compute->frame, &rig, &supply, changes);
    for (unsigned index = 0; index < count; index++)
        post_event(compute,
                   &(struct pipeline_event){PIPELINE_ALARM, rig.frame, .alarm = changes[index]});
}

static void train(void *job)
{
    training_job_run(job);
}

static void check_training(struct compute *compute)
{
    struct worker *trainer = compute->pipeline->parts.trainer;
    struct training_job *job =
        compute->pipeline->parts.can_train && worker_state(trainer) == WORKER_IDLE
            ? twin_poll_training(compute->twin)
            : NULL;
    if (job)
        worker_start(trainer, train, job);
}

/* Counts frames that the twin has taken. Here and below, NULL stands for lost ones. */
static void advance(struct compute *compute, const double *frames, uint64_t count)
{
    monitor_take_frames(compute->pipeline->parts.monitor, compute->frame, frames, count);
    outlook_take_frames(compute->pipeline->parts.outlook, frames, count);
    condition_meter_advance(&compute->conditions, count, !frames);
    compute->frame += count;
    slew_clock(compute, compute->frame);
    if (frames) {
        compute->counts.processed += count;
    } else {
        compute->counts.lost += count;
        compute->counts.dropped += compute->gap_cause == GAP_DROPPED ? count : 0;
    }
}

static void feed(struct compute *compute, const double *frames, uint64_t count)
{
    compute->fed_until = compute->frame + count;
    while (count) {
        between_analyses(compute);
        bool stepped;
        uint64_t room =
            frames ? cadence_pause(&compute->checks, &compute->reports) - compute->frame : count;
        uint64_t taken = twin_feed(compute->twin, frames, MIN(count, room), &stepped);
        advance(compute, frames, taken);
        count -= taken;
        if (frames)
            frames += taken * compute->pipeline->map.microphones;

        if (stepped)
            monitor_take_pressure(compute->pipeline->parts.monitor, compute->pressure);
        post_twin_events(compute);
        check_survey(compute);
        if (cadence_is_due(&compute->checks, compute->frame)) {
            check_alarms(compute);
            check_training(compute);
        }
        if (cadence_is_due(&compute->reports, compute->frame)) {
            const struct status_snapshot *snapshot = post_parameters(compute);
            add_to_history(compute, snapshot);
            outlook_add(compute->pipeline->parts.outlook, snapshot_results(snapshot),
                        (double)compute->frame / compute->clock.rate, snapshot->conditions);
        }
    }
}

static void feed_gap(struct compute *compute, uint64_t count, enum gap_cause cause)
{
    compute->counts.gaps += !compute->gap_frames;
    compute->gap_frames += count;
    compute->gap_cause = cause;
    compute->arrival = 0;
    sample_clock_break(&compute->clock);

    /* A twin that had no time to analyse these frames has none to forecast through them. */
    uint64_t forecast = llround(compute->clock.rate / CHECKS_PER_SECOND);
    if (cause == GAP_DROPPED && count > forecast) {
        twin_skip(compute->twin, count - forecast);
        advance(compute, NULL, count - forecast);
        count = forecast;
    }
    feed(compute, NULL, count);
}

static void end_gap(struct compute *compute)
{
    if (compute->gap_frames)
        post_event(compute,
                   &(struct pipeline_event){PIPELINE_GAP, compute->frame - 1,
                                            .gap = {compute->gap_frames, compute->gap_cause}});
    compute->gap_frames = 0;
}

static void update_input(struct compute *compute, const struct chunk *chunk)
{
    if (chunk->faster_than_real_time != compute->faster_than_real_time)
        stage_schedule(compute->pipeline, STAGE_COMPUTE, chunk->faster_than_real_time);
    compute->faster_than_real_time = chunk->faster_than_real_time;
    if (chunk->state == compute->input)
        return;
    compute->input = chunk->state;
    if (chunk->state == SOURCE_SILENT)
        history_flush(compute->pipeline->parts.history);
    if (chunk->state == SOURCE_SILENT && compute->counts.processed)
        post_parameters(compute); /* which withdraws the verdict */
    post_event(compute, &(struct pipeline_event){PIPELINE_INPUT, update_snapshot(compute)->newest,
                                                 .input = chunk->state});
}

static void update_fault(struct compute *compute, enum input_fault fault)
{
    if (fault == compute->fault)
        return;
    compute->fault = fault;
    post_event(compute, &(struct pipeline_event){PIPELINE_FAULT, compute->frame, .fault = fault});
}

static void process_batch(struct compute *compute, const struct batch *batch, enum gap_cause cause)
{
    struct pipeline *pipeline = compute->pipeline;
    const struct chunk *chunk = &batch->chunk;
    uint64_t last = chunk->frame + chunk->count - 1;
    if (!compute->counts.processed && chunk->frame > compute->frame) /* absent since the start */
        sample_clock_start(&compute->clock, pipeline->config.rate, last, chunk->time);
    assert(chunk->frame >= compute->frame);
    if (chunk->count || (chunk->frame > compute->frame && !compute->can_block))
        compute->sampled = chunk->sampled;
    update_input(compute, chunk);
    if (chunk->frame > compute->frame)
        feed_gap(compute, chunk->frame - compute->frame, cause);
    if (!chunk->count) {
        check_alarms(compute); /* the clock goes on, though the signal's time may not */
        update_snapshot(compute);
        return;
    }
    update_fault(compute, batch->fault);
    if (batch->fault) {
        feed_gap(compute, chunk->count, GAP_INVALID);
        update_snapshot(compute);
        return;
    }
    end_gap(compute);
    if (compute->faster_than_real_time)
        sample_clock_break(&compute->clock);
    else
        sample_clock_arrive(&compute->clock, last, chunk->time);

    const struct channel_map *map = &pipeline->map;
    struct channel_choice choice = {map->width, map->microphones, map->channels, map->scales};
    format_decode(chunk->format, batch->frames, chunk->count, &choice, pipeline->samples);
    double *conditions = pipeline->samples + (size_t)chunk->count * map->microphones;
    choice = (struct channel_choice){map->width, map->conditions.names.count,
                                     map->conditions.channels, map->conditions.gains};
    if (choice.count > 0)
        format_decode(chunk->format, batch->frames, chunk->count, &choice, conditions);
    condition_meter_load(&compute->conditions, conditions);
    compute->arrival = chunk->time;
    compute->judged = chunk->sampled;
    feed(compute, pipeline->samples, chunk->count);
}

static const struct batch *next_batch(struct compute *compute)
{
    struct eventcount *work = &compute->pipeline->stages[STAGE_COMPUTE].work;
    for (;;) {
        uint32_t sequence = eventcount_sequence(work);
        const struct batch *batch = ring_peek(compute->pipeline->batches, NULL);
        if (batch)
            return batch;
        stage_count_round(compute->pipeline, STAGE_COMPUTE);
        handle_request(compute);
        flush_output(compute);
        eventcount_wait(work, sequence, WAIT_FOREVER);
        compute->busy_since = compute->paused_at = clock_now();
    }
}

/* Rather than fall ever further behind, skips what is stale. Returns the first batch that isn't. */
static const struct batch *catch_up(struct compute *compute, const struct batch *batch,
                                    enum gap_cause *cause)
{
    int64_t now = clock_now();
    if (compute->can_block || now - compute->busy_since < max_catch_up ||
        now - batch->chunk.time < max_age)
        return batch;
    while (!is_last_chunk(&batch->chunk) && batch->chunk.time < now - fresh_age) {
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
        .dated = pipeline->config.first_frame,
        .can_block = source_can_block(pipeline->parts.source),
        .alarms = {pipeline->alarm, pipeline->config.confidence, .rate = pipeline->config.rate},
        .checks =
            cadence_start(pipeline->config.rate, CHECKS_PER_SECOND, pipeline->config.first_frame),
        .reports =
            cadence_start(pipeline->config.rate, REPORTS_PER_SECOND, pipeline->config.first_frame),
        .busy_since = clock_now(),
        .sampled = clock_now(),
    };
    condition_meter_start(&compute.conditions, &pipeline->map.conditions, pipeline->config.rate,
                          compute.frame);
    sample_clock_start(&compute.clock, pipeline->config.rate, compute.frame, clock_now());
    twin_set_listener(compute.twin, (struct pressure_listener){post_pressure, &compute});
    update_snapshot(&compute);
    isa_flush_denormals();
    memory_lock_stack();
    stage_schedule(pipeline, STAGE_COMPUTE, false);

    for (bool last = false; !last;) {
        const struct batch *batch = next_batch(&compute);
        enum gap_cause cause = batch->chunk.cause;
        batch = catch_up(&compute, batch, &cause);
        process_batch(&compute, batch, cause);
        last = is_last_chunk(&batch->chunk);
        ring_release(pipeline->batches);
        flush_output(&compute);
        eventcount_signal(&pipeline->stages[STAGE_ACQUISITION].work);
    }
    end_gap(&compute);
    update_snapshot(&compute);
    history_flush(pipeline->parts.history);
    stage_finish(pipeline, STAGE_COMPUTE);
    return NULL;
}
