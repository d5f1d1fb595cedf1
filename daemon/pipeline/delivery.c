/* The pipeline's ordinary thread: it formats the compute thread's records and sends them. */
#include "daemon/pipeline/stages.h"

#include "rt/lag.h"

#include <math.h>
#include <string.h>
#include <sys/resource.h>

enum {
    CAPACITY = 4096,  /* records: the burst of forecasts after a long gap fits */
    REPORTS = 64,     /* of the larger `modes` records, in that burst */
    BURST = 128,      /* messages without a pause, after which the other senders get a turn */
    LONG_BURST = 512, /* messages, from which the pauses let a subscriber keep up */
    FAST_PIPE_TIMEOUT = 500, /* ms for a full subscriber. In real time none is waited for. */
};
static const int64_t burst_pause = 100 * MICROSECOND, long_burst_pause = 2 * MILLISECOND;

/*
 * A pressure is queued as its frequency and the used part of each of these, to keep the ring small.
 */
static const size_t pressure_arrays[] = {
    offsetof(struct pressure, p), offsetof(struct pressure, quadrature),
    offsetof(struct pressure, model), offsetof(struct pressure, bias),
    offsetof(struct pressure, shift)};
#define PRESSURE_ARRAYS (sizeof pressure_arrays / sizeof *pressure_arrays)

static size_t record_size(const struct output_queue *queue, enum topic topic)
{
    size_t pressure = (1 + PRESSURE_ARRAYS * queue->microphones) * sizeof(double);
    size_t report = MAX_CONDITIONS * sizeof(double) +
                    (topic == TOPIC_MODES ? sizeof(struct rig_estimate) : sizeof(struct estimate));
    return sizeof(struct output_record) + (topic == TOPIC_PRESSURE ? pressure : report);
}

bool output_queue_init(struct output_queue *queue, unsigned microphones)
{
    queue->microphones = microphones;
    queue->ring = ring_create(CAPACITY * (record_size(queue, TOPIC_PRESSURE) + RING_OVERHEAD) +
                              REPORTS * (record_size(queue, TOPIC_MODES) + RING_OVERHEAD));
    return queue->ring;
}

bool output_queue_push(struct output_queue *queue, const struct output_record *header,
                       const void *data, const double conditions[MAX_CONDITIONS])
{
    size_t size = record_size(queue, header->topic), count = queue->microphones;
    struct output_record *record = ring_reserve(queue->ring, size);
    if (!record)
        return false;
    *record = *header;
    if (header->topic == TOPIC_PRESSURE) {
        record->payload[0] = ((const struct pressure *)data)->frequency;
        for (size_t k = 0; k < PRESSURE_ARRAYS; k++)
            memcpy(record->payload + 1 + k * count, (const char *)data + pressure_arrays[k],
                   count * sizeof(double));
    } else {
        char *rest = mempcpy(record->payload, conditions, MAX_CONDITIONS * sizeof(double));
        memcpy(rest, data, (char *)record + size - rest);
    }
    ring_commit(queue->ring, size);
    return true;
}

static void write_record(struct json *json, const struct output_record *record,
                         const struct pipeline *pipeline)
{
    const struct channel_map *map = &pipeline->map;
    size_t count = map->microphones;
    if (record->topic == TOPIC_PRESSURE) {
        struct pressure pressure;
        pressure.frequency = record->payload[0];
        for (size_t k = 0; k < PRESSURE_ARRAYS; k++)
            memcpy((char *)&pressure + pressure_arrays[k], record->payload + 1 + k * count,
                   count * sizeof(double));
        message_pressure(json, &pressure, count);
        return;
    }
    const void *report = record->payload + MAX_CONDITIONS;
    if (record->topic == TOPIC_MODES) {
        message_modes(json, report);
        message_margins(json, outlook_delivered_margins(pipeline->parts.outlook));
        json_number(json, "lag", lag_since(record->judged));
    } else {
        message_parameters(json, report);
    }
    message_conditions(json, &map->conditions.names, record->payload);
}

static void add_latency(struct output_queue *queue, int64_t latency)
{
    queue->latency_sum += latency;
    queue->latency_count++;
    if (latency > queue->latency_max)
        queue->latency_max = latency;
}

struct load_stats output_queue_latency(struct output_queue *queue)
{
    double count = (double)atomic_exchange(&queue->latency_count, 0);
    double sum = (double)atomic_exchange(&queue->latency_sum, 0) / SECOND;
    double worst = (double)atomic_exchange(&queue->latency_max, 0) / SECOND;
    return count > 0 ? (struct load_stats){sum / count, worst, NAN}
                     : (struct load_stats){NAN, NAN, NAN};
}

/* An interruption between the readings of the two clocks makes their difference too small. */
static int64_t wall_offset(int64_t last)
{
    int64_t offset = clock_to_unix(0),
            again = offset < last - MICROSECOND ? clock_to_unix(0) : offset;
    return again > offset ? again : offset;
}

void *delivery_run(void *argument)
{
    struct pipeline *pipeline = argument;
    struct publisher *publisher = pipeline->parts.publisher;
    struct output_queue *queue = &pipeline->output;
    struct eventcount *work = &pipeline->stages[STAGE_DELIVERY].work;
    if (pipeline->privileges.priority)
        setpriority(PRIO_PROCESS, 0, SENDING_NICENESS); /* Linux applies it to one thread */
    int64_t offset = clock_to_unix(0);
    for (unsigned burst = 0;;) {
        stage_count_round(pipeline, STAGE_DELIVERY);
        uint32_t sequence = eventcount_sequence(work);
        bool no_more = pipeline->stages[STAGE_COMPUTE].finished;
        const struct output_record *record = ring_peek(queue->ring, NULL);
        if (!record && no_more)
            break;
        if (!record) {
            eventcount_wait(work, sequence, WAIT_FOREVER);
            burst = 0;
            continue;
        }
        offset = wall_offset(offset);
        publisher_set_origin(publisher, record->origin + offset);
        publisher_set_timeout(publisher, record->faster_than_real_time ? FAST_PIPE_TIMEOUT : 0);
        write_record(publisher_begin(publisher, record->topic, record->frame), record, pipeline);
        publisher_send(publisher);
        if (record->topic == TOPIC_PRESSURE && record->arrival)
            add_latency(queue, clock_now() - record->arrival);
        bool paced = burst >= LONG_BURST && !record->faster_than_real_time;
        ring_release(queue->ring);
        if (++burst % BURST == 0)
            nanosleep(&(struct timespec){.tv_nsec = paced ? long_burst_pause : burst_pause}, NULL);
    }
    stage_finish(pipeline, STAGE_DELIVERY);
    return NULL;
}
