/* What the pipeline's threads share. Nothing outside the pipeline includes this. */
#pragma once

#include "daemon/pipeline/pipeline.h"
#include "rt/bell.h"
#include "rt/ring.h"

#include <pthread.h>

/* From acquisition to compute. */
struct batch {
    struct chunk chunk;
    char frames[];
};

enum report_kind {
    REPORT_PRESSURE,   /* frequency, then each of the pressure's arrays in turn */
    REPORT_PARAMETERS, /* the estimate's fields */
    REPORT_END,
};

enum {
    PRESSURE_ARRAYS = 5
};

/* From compute to delivery. */
struct report {
    enum report_kind kind;
    bool ahead;
    uint64_t frame;
    int64_t origin;  /* of the clock */
    int64_t arrival; /* of its samples; 0 for a forecast through a gap */
    double values[];
};

enum order_state {
    ORDER_NONE,
    ORDER_POSTED,
    ORDER_TAKEN,
};

/* On a cache line of its own. */
struct stage_thread {
    _Alignas(64) struct bell bell;
    _Atomic uint64_t rounds;
    atomic_bool finished;
    pthread_t thread;
    uint64_t rounds_seen;
};

struct pipeline {
    struct stage_thread stages[STAGES];

    /* Fixed before the threads start. */
    struct pipeline_parts parts;
    struct twin_config config;
    struct alarm_settings alarm;
    struct channel_map map;
    struct grant grant;
    unsigned capacity; /* frames in a batch */
    size_t batch_size; /* of the largest */
    struct ring *batches, *reports, *news;
    struct batch *spare; /* to read into when there is no room */
    double *samples;     /* a batch, in Pa */

    /* The writer and the reader each own one view, and swap it for the one in the middle. */
    struct view views[3];
    atomic_uint middle;
    unsigned back, front;

    struct order order;
    _Atomic enum order_state order_state;
    struct bell order_done;

    _Atomic int64_t latency_sum, latency_count, latency_max;
    int64_t pace_time, pace_cpu;
};

enum {
    VIEW_FRESH = 4 /* added to `middle` */
};

void *acquisition_run(void *argument);
void *compute_run(void *argument);
void *delivery_run(void *argument);

/* The rest is real-time safe, and for the stage's own thread. */
static inline void stage_round(struct stage_thread *stage)
{
    uint64_t rounds = atomic_load_explicit(&stage->rounds, memory_order_relaxed);
    atomic_store_explicit(&stage->rounds, rounds + 1, memory_order_relaxed);
}

/* Takes the priority that was granted, or leaves it while samples come faster than real time. */
void stage_schedule(const struct pipeline *pipeline, enum stage stage, bool ahead);
void stage_finish(struct pipeline *pipeline, enum stage stage);
