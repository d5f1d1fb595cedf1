/*
 * The frames at which the alarms are checked and the estimates are reported. The daemon and
 * `replay` share them, so that both say the same at the same frames. Real-time safe.
 */
#pragma once

#include <math.h>
#include <stdint.h>

enum {
    CHECKS_PER_SECOND = 100, /* a tenth of alarm.delay's default */
    REPORTS_PER_SECOND = 20
};

/* Falls due after the first frame, and then at each multiple of its interval. */
struct cadence {
    uint64_t interval, next; /* frames */
};

static inline struct cadence cadence_start(double rate, int per_second, uint64_t first_frame)
{
    return (struct cadence){llround(rate / per_second), first_frame + 1};
}

/* `frame` is the next that the twin takes. True once in each interval. */
static inline bool cadence_is_due(struct cadence *cadence, uint64_t frame)
{
    if (frame < cadence->next)
        return false;
    cadence->next = (frame / cadence->interval + 1) * cadence->interval;
    return true;
}

/*
 * The frame at which feeding must pause for the sooner of two. Real samples are fed no further, so
 * that the results do not depend on how they were batched.
 */
static inline uint64_t cadence_pause(const struct cadence *first, const struct cadence *second)
{
    return first->next < second->next ? first->next : second->next;
}
