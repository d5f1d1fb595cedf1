#include "ipc/alarm_set.h"

#include <math.h>

struct cadence cadence_start(double rate, int per_second, uint64_t first_frame)
{
    return (struct cadence){llround(rate / per_second), first_frame + 1};
}

bool cadence_is_due(struct cadence *cadence, uint64_t frame)
{
    if (frame < cadence->next)
        return false;
    cadence->next = (frame / cadence->interval + 1) * cadence->interval;
    return true;
}

uint64_t cadence_pause(const struct cadence *first, const struct cadence *second)
{
    return first->next < second->next ? first->next : second->next;
}

unsigned alarm_set_check(struct alarm_set *set, uint64_t frame, const struct rig_estimate *rig,
                         bool input_fault, struct alarm_change changes[ALARMS])
{
    struct alarm_evidence evidence = {(double)frame / set->rate, set->confidence, rig, input_fault};
    unsigned count = 0;
    for (enum alarm_kind kind = 0; kind < ALARMS; kind++)
        if (alarm_update(&set->alarms[kind], kind, &set->settings, &evidence))
            changes[count++] = (struct alarm_change){kind, set->alarms[kind]};
    return count;
}
