/* The first real-time thread: from the source into the ring and the recorder. */
#include "daemon/pipeline/stages.h"

#include "rt/clock.h"
#include "rt/thread.h"

/* NULL if the ring is full and `patient` is false. */
static struct batch *reserve(struct pipeline *pipeline, bool patient)
{
    struct stage_thread *self = &pipeline->stages[STAGE_ACQUISITION];
    for (;;) {
        stage_round(self);
        uint32_t ticket = bell_ticket(&self->bell);
        struct batch *batch = ring_reserve(pipeline->batches, pipeline->batch_size);
        if (batch || !patient)
            return batch;
        bell_wait(&self->bell, ticket, BELL_FOREVER);
    }
}

void *acquisition_run(void *argument)
{
    struct pipeline *pipeline = argument;
    struct source *source = pipeline->parts.source;
    bool patient = source_is_patient(source), ahead = false, dropped = false, last = false;
    memory_lock_stack();
    stage_schedule(pipeline, STAGE_ACQUISITION, ahead);

    while (!last) {
        struct batch *room = reserve(pipeline, patient), *batch = room ? room : pipeline->spare;
        source_read(source, batch->frames, pipeline->capacity, &batch->chunk);
        struct chunk chunk = batch->chunk;
        last = chunk.state == SOURCE_ENDED || chunk.state == SOURCE_FAILED;
        if (chunk.ahead != ahead)
            stage_schedule(pipeline, STAGE_ACQUISITION, ahead = chunk.ahead);
        recorder_write(pipeline->parts.recorder, &chunk, batch->frames);

        if (!room && last)
            (room = reserve(pipeline, true))->chunk = chunk;
        if (!room) {
            dropped = dropped || chunk.count;
            continue;
        }
        if (dropped)
            room->chunk.cause = GAP_DROPPED;
        dropped = false;
        size_t bytes = chunk.count * pipeline->map.width * format_bytes(chunk.format);
        ring_commit(pipeline->batches, sizeof *room + bytes);
        bell_ring(&pipeline->stages[STAGE_COMPUTE].bell);
    }
    stage_finish(pipeline, STAGE_ACQUISITION);
    return NULL;
}
