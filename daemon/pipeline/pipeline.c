#include "daemon/pipeline/stages.h"

#include "dsp/simd/isa.h"
#include "rt/clock.h"
#include "rt/thread.h"

#include <math.h>
#include <stdlib.h>

enum {
    BATCHES_PER_SECOND = 50, /* at least, so that `parameters` keeps its rate */
    MAX_READS = 2000,        /* in the second of samples that the ring holds */
    EVENT_CAPACITY = 256,    /* many times what every sensor failing at once gives */
};

/* Users see these, in top and in the event for a hung thread. */
const char *const stage_thread_names[PIPELINE_STAGES] = {"acquisition", "compute", "delivery"};

static bool allocate(struct pipeline *pipeline)
{
    size_t frame_size = pipeline->map.width * format_bytes(source_format(pipeline->parts.source));
    pipeline->batch_frames = (unsigned)ceil(pipeline->config.rate / BATCHES_PER_SECOND);
    pipeline->batch_size = sizeof(struct batch) + pipeline->batch_frames * frame_size;
    size_t samples_size = sizeof(double) * pipeline->batch_frames *
                          (pipeline->map.microphones + pipeline->map.conditions.names.count);

    pipeline->batches = ring_create(BATCHES_PER_SECOND * pipeline->batch_size +
                                    MAX_READS * (sizeof(struct batch) + RING_OVERHEAD));
    pipeline->events =
        ring_create(EVENT_CAPACITY * (sizeof(struct pipeline_event) + RING_OVERHEAD));
    pipeline->spare = lanes_allocate(1, pipeline->batch_size);
    pipeline->samples = lanes_allocate(1, samples_size);
    const struct channel_map *map = &pipeline->map;
    struct screen_config screen = {pipeline->config.rate, map->width, map->microphones,
                                   map->channels,
                                   .is_byte_stream = source_is_byte_stream(pipeline->parts.source)};
    screen.is_symmetric = screen_is_symmetric(&screen, pipeline->config.angles);
    pipeline->screen = screen_create(&screen);
    if (!pipeline->screen || !pipeline->batches || !pipeline->events || !pipeline->spare ||
        !pipeline->samples || !output_queue_init(&pipeline->output, pipeline->map.microphones))
        return false;

    int locked = ring_lock(pipeline->batches);
    locked &= ring_lock(pipeline->output.ring);
    locked &= ring_lock(pipeline->events);
    locked &= memory_lock(pipeline->samples, samples_size);
    locked &= memory_lock(pipeline->spare, pipeline->batch_size);
    locked &= memory_lock(pipeline, sizeof *pipeline);
    pipeline->privileges.memory_locked = locked;
    return true;
}

/* Tried on this thread, so that the answer is known before the others start. */
static void probe_priority(struct rt_privileges *privileges, int priority)
{
    if (!priority)
        return;
    int policy;
    struct sched_param before;
    pthread_getschedparam(pthread_self(), &policy, &before);
    privileges->refusal = thread_schedule(pthread_self(), priority);
    privileges->priority = privileges->refusal ? 0 : priority;
    pthread_setschedparam(pthread_self(), policy, &before);
}

/* Waits for the stages from `first` on, and frees everything. */
static void release(struct pipeline *pipeline, int first)
{
    for (int stage = first; stage < PIPELINE_STAGES; stage++)
        pthread_join(pipeline->stages[stage].thread, NULL);
    ring_destroy(pipeline->batches);
    ring_destroy(pipeline->output.ring);
    ring_destroy(pipeline->events);
    screen_destroy(pipeline->screen);
    free(pipeline->spare);
    free(pipeline->samples);
    free(pipeline);
}

struct pipeline *pipeline_start(const struct pipeline_parts *parts, const struct settings *settings,
                                const struct channel_map *map)
{
    struct pipeline *pipeline = lanes_allocate(1, sizeof *pipeline);
    if (!pipeline)
        return NULL;
    pipeline->parts = *parts;
    pipeline->config = settings->twin;
    pipeline->alarm = settings->service.alarm;
    pipeline->map = *map;
    pipeline->measured_at = clock_now();
    triple_buffer_init(&pipeline->snapshot_index);
    struct status_snapshot *first = &pipeline->snapshots[0];
    *first = (struct status_snapshot){
        .newest = settings->twin.first_frame, .measured_rate = NAN, .health = HEALTH_STARTING};
    for (int i = 0; i < MAX_CONDITIONS; i++)
        first->conditions[i] = NAN;
    twin_estimate(parts->twin, &first->estimate);
    twin_status(parts->twin, &first->twin);
    if (!allocate(pipeline)) {
        release(pipeline, PIPELINE_STAGES);
        return NULL;
    }
    probe_priority(&pipeline->privileges, (int)settings->service.scheduling.priority);

    /* Last stage first: if one cannot start, those after it end as at the end of the source. */
    static void *(*const runs[])(void *) = {acquisition_run, compute_run, delivery_run};
    for (int stage = PIPELINE_STAGES - 1; stage >= 0; stage--) {
        if (!thread_start(&pipeline->stages[stage].thread, stage_thread_names[stage], runs[stage],
                          pipeline))
            continue;
        struct batch end = {.chunk = {.frame = settings->twin.first_frame, .state = SOURCE_ENDED}};
        ring_push(pipeline->batches, &end, sizeof end);
        stage_finish(pipeline, stage);
        release(pipeline, stage + 1);
        return NULL;
    }
    return pipeline;
}

bool pipeline_finished(const struct pipeline *pipeline)
{
    for (int stage = 0; stage < PIPELINE_STAGES; stage++)
        if (!pipeline->stages[stage].finished)
            return false;
    return true;
}

void pipeline_destroy(struct pipeline *pipeline)
{
    if (pipeline)
        release(pipeline, 0);
}

const struct status_snapshot *pipeline_snapshot(struct pipeline *pipeline)
{
    return &pipeline->snapshots[triple_buffer_latest(&pipeline->snapshot_index)];
}

const struct pipeline_event *pipeline_next_event(struct pipeline *pipeline)
{
    return ring_peek(pipeline->events, NULL);
}

void pipeline_release_event(struct pipeline *pipeline)
{
    ring_release(pipeline->events);
}

bool pipeline_request(struct pipeline *pipeline, const struct compute_request *request)
{
    if (!mailbox_is_empty(&pipeline->mailbox))
        return false;
    pipeline->request = *request;
    bool taken = mailbox_send(&pipeline->mailbox, &pipeline->stages[STAGE_COMPUTE].work, SECOND);
    if (taken && request->kind == REQUEST_RESET)
        pipeline->screen_reset_due = true;
    return taken;
}

const struct bias_model *pipeline_bias_model(const struct pipeline *pipeline)
{
    return mailbox_is_empty(&pipeline->mailbox) ? twin_bias_model(pipeline->parts.twin) : NULL;
}

bool pipeline_progressed(struct pipeline *pipeline, enum pipeline_stage stage)
{
    struct stage_thread *thread = &pipeline->stages[stage];
    uint64_t seen = thread->rounds_seen;
    thread->rounds_seen = thread->rounds;
    if (thread->rounds_seen != seen || thread->finished)
        return true;
    eventcount_signal(&thread->work);
    return false;
}

struct load_stats pipeline_measure_load(struct pipeline *pipeline)
{
    struct load_stats stats = output_queue_latency(&pipeline->output);
    clockid_t clock;
    struct timespec used;
    if (pthread_getcpuclockid(pipeline->stages[STAGE_COMPUTE].thread, &clock) == 0 &&
        clock_gettime(clock, &used) == 0) {
        int64_t now = clock_now(), cpu_time = used.tv_sec * SECOND + used.tv_nsec;
        stats.load =
            (double)(cpu_time - pipeline->cpu_time) / (double)(now - pipeline->measured_at);
        pipeline->cpu_time = cpu_time;
        pipeline->measured_at = now;
    }
    return stats;
}

struct rt_privileges pipeline_privileges(const struct pipeline *pipeline)
{
    return pipeline->privileges;
}
