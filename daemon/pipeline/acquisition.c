/* The first real-time thread: from the source, through the screen, into the ring. */
#include "daemon/pipeline/stages.h"

#include "rt/thread.h"

/* NULL if the ring is full and `wait` is false. */
static struct batch *reserve(struct pipeline *pipeline, bool wait)
{
    struct eventcount *work = &pipeline->stages[STAGE_ACQUISITION].work;
    for (;;) {
        stage_count_round(pipeline, STAGE_ACQUISITION);
        uint32_t sequence = eventcount_sequence(work);
        struct batch *batch = ring_reserve(pipeline->batches, pipeline->batch_size);
        if (batch || !wait)
            return batch;
        eventcount_wait(work, sequence, WAIT_FOREVER);
    }
}

static void screen_batch(struct pipeline *pipeline, struct batch *batch)
{
    if (pipeline->screen_reset_due && atomic_exchange(&pipeline->screen_reset_due, false))
        screen_reset(pipeline->screen);
    struct screen_result result = screen_check(pipeline->screen, &batch->chunk, batch->frames);
    batch->fault = result.fault;
    if (result.skip)
        source_skip(pipeline->parts.source, result.skip);
}

void *acquisition_run(void *argument)
{
    struct pipeline *pipeline = argument;
    struct source *source = pipeline->parts.source;
    bool can_block = source_can_block(source), faster = false, dropped = false, last = false;
    memory_lock_stack();
    stage_schedule(pipeline, STAGE_ACQUISITION, faster);

    while (!last) {
        struct batch *slot = reserve(pipeline, can_block), *batch = slot ? slot : pipeline->spare;
        source_read(source, batch->frames, pipeline->batch_frames, &batch->chunk);
        struct chunk chunk = batch->chunk;
        last = is_last_chunk(&chunk);
        if (chunk.faster_than_real_time != faster)
            stage_schedule(pipeline, STAGE_ACQUISITION, faster = chunk.faster_than_real_time);
        recorder_write(pipeline->parts.recorder, &chunk, batch->frames);
        screen_batch(pipeline, batch);

        if (!slot && last)
            *(slot = reserve(pipeline, true)) = *batch;
        if (!slot) {
            dropped = dropped || chunk.count;
            continue;
        }
        if (dropped)
            slot->chunk.cause = GAP_DROPPED;
        dropped = false;
        size_t bytes = chunk.count * pipeline->map.width * format_bytes(chunk.format);
        ring_commit(pipeline->batches, sizeof *slot + bytes);
        eventcount_signal(&pipeline->stages[STAGE_COMPUTE].work);
    }
    stage_finish(pipeline, STAGE_ACQUISITION);
    return NULL;
}
