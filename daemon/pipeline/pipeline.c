#include "daemon/pipeline/stages.h"

#include "dsp/isa.h"
#include "rt/clock.h"
#include "rt/thread.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <sys/eventfd.h>

enum {
    BATCHES_PER_SECOND = 50, /* at least, so that `parameters` keeps its rate */
    MOST_WAKES = 2000,       /* in the second of samples that the ring holds */
    REPORTS = 4096,          /* the burst of forecasts after a long gap fits */
    NEWS = 256,
};

const char *const thread_names[STAGES] = {"acquisition", "compute", "delivery"};

static int priority_of(int granted, enum stage stage)
{
    return stage == STAGE_COMPUTE && granted > 1 ? granted - 1 : granted;
}

void stage_schedule(const struct pipeline *pipeline, enum stage stage, bool ahead)
{
    if (pipeline->grant.priority)
        thread_schedule(pthread_self(), ahead ? 0 : priority_of(pipeline->grant.priority, stage));
}

void stage_finish(struct pipeline *pipeline, enum stage stage)
{
    pipeline->stages[stage].finished = true;
    bell_ring(&pipeline->order_done);
    eventfd_write(pipeline->parts.doorbell, 1);
}

static bool allocate(struct pipeline *pipeline)
{
    size_t frame_size = pipeline->map.width * format_bytes(source_format(pipeline->parts.source));
    size_t values = 1 + PRESSURE_ARRAYS * pipeline->map.microphones;
    size_t report_size = sizeof(struct report) + values * sizeof(double);
    pipeline->capacity = (unsigned)ceil(pipeline->config.rate / BATCHES_PER_SECOND);
    pipeline->batch_size = sizeof(struct batch) + pipeline->capacity * frame_size;

    pipeline->batches = ring_create(BATCHES_PER_SECOND * pipeline->batch_size +
                                    MOST_WAKES * (sizeof(struct batch) + RING_OVERHEAD));
    pipeline->reports = ring_create(REPORTS * (report_size + RING_OVERHEAD));
    pipeline->news = ring_create(NEWS * (sizeof(struct news) + RING_OVERHEAD));
    pipeline->spare = lanes_allocate(1, pipeline->batch_size);
    pipeline->samples =
        lanes_allocate(pipeline->capacity, pipeline->map.microphones * sizeof(double));
    return pipeline->batches && pipeline->reports && pipeline->news && pipeline->spare &&
           pipeline->samples;
}

static bool lock_memory(struct pipeline *pipeline)
{
    size_t samples = pipeline->capacity * pipeline->map.microphones;
    int locked = ring_lock(pipeline->batches);
    locked &= ring_lock(pipeline->reports);
    locked &= ring_lock(pipeline->news);
    locked &= memory_lock(pipeline->samples, samples * sizeof(double));
    locked &= memory_lock(pipeline->spare, pipeline->batch_size);
    locked &= memory_lock(pipeline, sizeof *pipeline);
    return locked;
}

/* Tried here, so that the answer is known before the threads start. */
static void ask_for_priority(struct grant *grant, int priority)
{
    if (!priority)
        return;
    int policy;
    struct sched_param before;
    pthread_getschedparam(pthread_self(), &policy, &before);
    grant->refusal = thread_schedule(pthread_self(), priority);
    grant->priority = grant->refusal ? 0 : priority;
    pthread_setschedparam(pthread_self(), policy, &before);
}

static void release(struct pipeline *pipeline)
{
    ring_destroy(pipeline->batches);
    ring_destroy(pipeline->reports);
    ring_destroy(pipeline->news);
    free(pipeline->spare);
    free(pipeline->samples);
    free(pipeline);
}

/* From the last stage backwards, so that if one fails, a batch or a report can end the others. */
static int start_threads(struct pipeline *pipeline)
{
    static void *(*const runs[STAGES])(void *) = {acquisition_run, compute_run, delivery_run};
    int stage = STAGES - 1, error = 0;
    while (stage >= 0 && !(error = thread_start(&pipeline->stages[stage].thread,
                                                thread_names[stage], runs[stage], pipeline)))
        stage--;
    if (!error)
        return 0;
    if (stage == STAGE_ACQUISITION)
        ring_push(pipeline->batches,
                  &(struct chunk){.frame = pipeline->config.first_frame, .state = SOURCE_ENDED},
                  sizeof(struct chunk));
    else
        ring_push(pipeline->reports, &(struct report){.kind = REPORT_END}, sizeof(struct report));
    while (++stage < STAGES) {
        bell_ring(&pipeline->stages[stage].bell);
        pthread_join(pipeline->stages[stage].thread, NULL);
    }
    return error;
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
    pipeline->middle = 1;
    pipeline->back = 2;
    pipeline->pace_time = clock_now();
    struct view *view = &pipeline->views[pipeline->front];
    *view = (struct view){.newest = settings->twin.first_frame, .measured_rate = NAN};
    twin_estimate(parts->twin, &view->estimate);
    twin_status(parts->twin, &view->twin);

    int error = ENOMEM;
    if (allocate(pipeline)) {
        pipeline->grant.memory_locked = lock_memory(pipeline);
        ask_for_priority(&pipeline->grant, (int)settings->service.scheduling.priority);
        error = start_threads(pipeline);
    }
    if (!error)
        return pipeline;
    release(pipeline);
    errno = error;
    return NULL;
}

bool pipeline_finished(const struct pipeline *pipeline)
{
    for (int stage = 0; stage < STAGES; stage++)
        if (!pipeline->stages[stage].finished)
            return false;
    return true;
}

void pipeline_join(struct pipeline *pipeline)
{
    for (int stage = 0; stage < STAGES; stage++)
        pthread_join(pipeline->stages[stage].thread, NULL);
}

void pipeline_destroy(struct pipeline *pipeline)
{
    if (!pipeline)
        return;
    pipeline_join(pipeline);
    release(pipeline);
}

const struct view *pipeline_view(struct pipeline *pipeline)
{
    if (pipeline->middle & VIEW_FRESH)
        pipeline->front = atomic_exchange(&pipeline->middle, pipeline->front) & ~VIEW_FRESH;
    return &pipeline->views[pipeline->front];
}

const struct news *pipeline_news(struct pipeline *pipeline)
{
    return ring_peek(pipeline->news, NULL);
}

void pipeline_acted(struct pipeline *pipeline)
{
    ring_release(pipeline->news);
}

bool pipeline_order(struct pipeline *pipeline, const struct order *order)
{
    struct stage_thread *compute = &pipeline->stages[STAGE_COMPUTE];
    if (pipeline->order_state != ORDER_NONE)
        return false;
    pipeline->order = *order;
    pipeline->order_state = ORDER_POSTED;
    bell_ring(&compute->bell);
    for (int64_t deadline = clock_now() + SECOND;;) {
        uint32_t ticket = bell_ticket(&pipeline->order_done);
        if (pipeline->order_state == ORDER_NONE)
            return true;
        int64_t left = deadline - clock_now();
        if (left <= 0 || compute->finished)
            break;
        bell_wait(&pipeline->order_done, ticket, left);
    }
    /* An order that has been taken will be carried out, so only one that hasn't is withdrawn. */
    enum order_state posted = ORDER_POSTED;
    return !atomic_compare_exchange_strong(&pipeline->order_state, &posted, ORDER_NONE);
}

bool pipeline_network(const struct pipeline *pipeline, const struct bias_model **network)
{
    if (pipeline->order_state != ORDER_NONE)
        return false;
    *network = twin_bias_model(pipeline->parts.twin);
    return true;
}

bool pipeline_progressed(struct pipeline *pipeline, enum stage stage)
{
    struct stage_thread *thread = &pipeline->stages[stage];
    uint64_t seen = thread->rounds_seen;
    thread->rounds_seen = thread->rounds;
    if (thread->rounds_seen != seen || thread->finished)
        return true;
    bell_ring(&thread->bell);
    return false;
}

struct pace pipeline_pace(struct pipeline *pipeline)
{
    struct pace pace = {NAN, NAN, NAN};
    int64_t count = atomic_exchange(&pipeline->latency_count, 0);
    int64_t sum = atomic_exchange(&pipeline->latency_sum, 0);
    int64_t worst = atomic_exchange(&pipeline->latency_max, 0);
    if (count) {
        pace.latency = (double)sum / (double)count / SECOND;
        pace.latency_max = (double)worst / SECOND;
    }

    clockid_t clock;
    struct timespec used;
    if (pthread_getcpuclockid(pipeline->stages[STAGE_COMPUTE].thread, &clock) == 0 &&
        clock_gettime(clock, &used) == 0) {
        int64_t now = clock_now(), cpu = used.tv_sec * SECOND + used.tv_nsec;
        pace.load = (double)(cpu - pipeline->pace_cpu) / (double)(now - pipeline->pace_time);
        pipeline->pace_cpu = cpu;
        pipeline->pace_time = now;
    }
    return pace;
}

struct grant pipeline_grant(const struct pipeline *pipeline)
{
    return pipeline->grant;
}
