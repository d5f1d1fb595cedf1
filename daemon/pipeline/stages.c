#include "daemon/pipeline/stages.h"

#include "rt/thread.h"

#include <assert.h>
#include <sys/eventfd.h>

void stage_count_round(struct pipeline *pipeline, enum pipeline_stage stage)
{
    atomic_fetch_add_explicit(&pipeline->stages[stage].rounds, 1, memory_order_relaxed);
}

void stage_schedule(const struct pipeline *pipeline, enum pipeline_stage stage, bool faster)
{
    int granted = pipeline->privileges.priority;
    int priority = stage == STAGE_COMPUTE && granted > 1 ? granted - 1 : granted;
    if (granted)
        thread_schedule(pthread_self(), faster ? 0 : priority);
}

void stage_finish(struct pipeline *pipeline, enum pipeline_stage stage)
{
    assert(!pipeline->stages[stage].finished);
    pipeline->stages[stage].finished = true;
    if (stage == STAGE_COMPUTE)
        mailbox_close(&pipeline->mailbox);
    if (stage + 1 < PIPELINE_STAGES)
        eventcount_signal(&pipeline->stages[stage + 1].work);
    eventfd_write(pipeline->parts.wake_fd, 1);
}
