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

void snapshot_withdraw_verdicts(struct status_snapshot *snapshot)
{
    struct rig_estimate *rig = &snapshot->rig;
    snapshot->estimate.stability = snapshot->estimate.rig_stability = 0;
    rig->verdict = RIG_NOT_KNOWN;
    rig->reason = REASON_NOT_TRACKED;
    if (rig->count > 0 && snapshot->twin.assimilating)
        rig->state = snapshot->twin.state = TWIN_GAP;
    for (struct mode_estimate *mode = rig->modes; mode < rig->modes + rig->count; mode++) {
        mode->state = rig->state;
        mode->stability = 0;
        mode->reason = REASON_NOT_TRACKED;
        mode->time_left = NAN;
    }
}

void snapshot_set_health(struct status_snapshot *snapshot, enum twin_health health)
{
    snapshot->health = health;
    /* While it starts, the modes have their verdicts as in a replay. */
    if (health == HEALTH_PROVEN ||
        (health == HEALTH_STARTING && snapshot->rig.verdict != RIG_STABLE))
        return;
    withhold_stable(&snapshot->rig);
    snapshot->estimate.stability = snapshot->estimate.stability > 0;
    snapshot->estimate.rig_stability = rig_stability(snapshot->rig.verdict);
}
