/* The queue through which the compute thread has messages formatted and sent. */
#pragma once

#include "ipc/messages.h"
#include "rt/ring.h"

#include <stdatomic.h>

struct output_queue {
    struct ring *ring;
    unsigned microphones;
    _Atomic int64_t latency_sum, latency_max, latency_count; /* ns, of `pressure` messages */
};

struct output_record {
    enum topic topic;
    bool faster_than_real_time;
    uint64_t frame;
    int64_t origin;  /* of the sample clock */
    int64_t arrival; /* of its samples, by clock_now(); 0 for a forecast through a gap */
    int64_t judged;  /* as in struct status_snapshot */
    double payload[];
};

/* False without memory. The caller destroys the ring. */
bool output_queue_init(struct output_queue *queue, unsigned microphones);

/*
 * Queues a struct pressure for TOPIC_PRESSURE, a struct estimate for TOPIC_PARAMETERS or a struct
 * rig_estimate for TOPIC_MODES, and the conditions with the last two. False if there is no room.
 * Real-time safe. The caller wakes the thread.
 */
bool output_queue_push(struct output_queue *queue, const struct output_record *header,
                       const void *data, const double conditions[MAX_CONDITIONS]);

/* The latencies since the last call, with a `load` of NaN. */
struct load_stats output_queue_latency(struct output_queue *queue);
