/*
 * What the pipeline's threads share. Only pipeline.c writes these fields: the threads read them,
 * and call the functions of the parts. Nothing outside this folder includes it.
 */
#pragma once

#include "daemon/pipeline/delivery.h"
#include "daemon/pipeline/pipeline.h"
#include "rt/mailbox.h"
#include "rt/triple_buffer.h"

#include <pthread.h>

/* From acquisition to compute. */
struct batch {
    struct chunk chunk;
    enum input_fault fault;
    char frames[];
};

/* On a cache line of its own. */
struct stage_thread {
    _Alignas(64) struct eventcount work;
    _Atomic uint64_t rounds;
    atomic_bool finished;
    pthread_t thread;
    uint64_t rounds_seen; /* by pipeline_progressed() */
};

struct pipeline {
    struct stage_thread stages[PIPELINE_STAGES];

    /* Fixed before the threads start. */
    struct pipeline_parts parts;
    struct twin_config config;
    struct alarm_settings alarm;
    struct channel_map map;
    struct rt_privileges privileges;
    unsigned batch_frames; /* at most */
    size_t batch_size;     /* bytes, at most */
    struct ring *batches, *events;
    struct batch *spare; /* for acquisition to read into when the ring is full */
    double *samples;     /* for compute: a batch in Pa, and then its conditions */

    struct input_screen *screen; /* for acquisition */
    atomic_bool screen_reset_due;

    struct output_queue output;
    struct triple_buffer snapshot_index;
    struct status_snapshot snapshots[3];
    struct mailbox mailbox;
    struct compute_request request;
    int64_t measured_at, cpu_time; /* ns, at the last pipeline_measure_load() */
};

/* The threads, which pipeline.c starts. Their argument is the pipeline. */
void *acquisition_run(void *argument);
void *compute_run(void *argument);
void *delivery_run(void *argument);

/* In stages.c, and real-time safe. A stage counts each round of its loop, for the watchdog. */
void stage_count_round(struct pipeline *pipeline, enum pipeline_stage stage);
/* Takes the priority that was granted, or leaves it while samples come faster than real time. */
void stage_schedule(const struct pipeline *pipeline, enum pipeline_stage stage, bool faster);
void stage_finish(struct pipeline *pipeline, enum pipeline_stage stage);

static inline bool is_last_chunk(const struct chunk *chunk)
{
    return chunk->state == SOURCE_ENDED || chunk->state == SOURCE_FAILED;
}
