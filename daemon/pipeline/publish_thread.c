/* The pipeline's ordinary thread: it puts the compute thread's reports into words and sends them.
 */
#include "daemon/pipeline/stages.h"

#include "rt/clock.h"

#include <sys/resource.h>

enum {
    BURST = 128, /* messages without a break, after which the other senders get a turn */
    /* A backlog, as after a gap, could overflow the queue of a subscriber that is keeping up. */
    BACKLOG_PATIENCE = 100, /* ms */
    FLOOD_PATIENCE = 500,
};

static void send_pressure(struct pipeline *pipeline, const struct report *report)
{
    static const char *const names[PRESSURE_ARRAYS] = {"p", "quadrature", "model", "bias", "shift"};
    size_t microphones = pipeline->map.microphones;
    struct json *json = publisher_begin(pipeline->parts.publisher, TOPIC_PRESSURE, report->frame);
    for (size_t k = 0; k < PRESSURE_ARRAYS; k++)
        json_numbers(json, names[k], report->values + 1 + k * microphones, microphones);
    json_number(json, "frequency", report->values[0]);
    publisher_send(pipeline->parts.publisher);
    if (!report->arrival)
        return;

    int64_t latency = clock_now() - report->arrival;
    pipeline->latency_sum += latency;
    pipeline->latency_count++;
    if (latency > pipeline->latency_max)
        pipeline->latency_max = latency;
}

static void send_parameters(struct publisher *publisher, const struct report *report)
{
    struct json *json = publisher_begin(publisher, TOPIC_PARAMETERS, report->frame);
    for (int field = 0; field < ESTIMATE_FIELDS; field++)
        json_number(json, estimate_fields[field].name, report->values[field]);
    publisher_send(publisher);
}

/* An interruption between the readings of the two clocks makes their difference too small. */
static int64_t wall_offset(int64_t last)
{
    int64_t offset = clock_to_unix(0), again = offset < last - 1000 ? clock_to_unix(0) : offset;
    return again > offset ? again : offset;
}

void *delivery_run(void *argument)
{
    struct pipeline *pipeline = argument;
    struct publisher *publisher = pipeline->parts.publisher;
    struct stage_thread *self = &pipeline->stages[STAGE_DELIVERY];
    if (pipeline->grant.priority)
        setpriority(PRIO_PROCESS, 0, SENDING_NICENESS); /* Linux applies it to one thread */
    int64_t offset = clock_to_unix(0);
    for (unsigned burst = 0;;) {
        stage_round(self);
        uint32_t ticket = bell_ticket(&self->bell);
        const struct report *report = ring_peek(pipeline->reports, NULL);
        if (!report) {
            bell_wait(&self->bell, ticket, BELL_FOREVER);
            burst = 0;
            continue;
        }
        if (report->kind == REPORT_END)
            break;
        offset = wall_offset(offset);
        publisher_set_origin(publisher, report->origin + offset);
        int patience = burst < BURST ? 0 : BACKLOG_PATIENCE;
        publisher_set_timeout(publisher, report->ahead ? FLOOD_PATIENCE : patience);
        if (report->kind == REPORT_PRESSURE)
            send_pressure(pipeline, report);
        else
            send_parameters(publisher, report);
        ring_release(pipeline->reports);
        if (++burst % BURST == 0)
            nanosleep(&(struct timespec){.tv_nsec = MILLISECOND / 10}, NULL);
    }
    stage_finish(pipeline, STAGE_DELIVERY);
    return NULL;
}
