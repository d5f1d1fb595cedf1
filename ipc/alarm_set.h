/*
 * A rig's alarms, and the frames at which they are checked and the estimates are reported. The
 * daemon and `replay` share it, so that both say the same at the same frames. Real-time safe.
 */
#pragma once

#include "filter/alarm.h"

enum {
    CHECKS_PER_SECOND = 100, /* a tenth of alarm.delay's default */
    REPORTS_PER_SECOND = 20
};

/* Falls due after the first frame, and then at each multiple of its interval. */
struct cadence {
    uint64_t interval, next; /* frames */
};

struct cadence cadence_start(double rate, int per_second, uint64_t first_frame);

/* `frame` is the next that the twin takes. True once in each interval. */
bool cadence_is_due(struct cadence *cadence, uint64_t frame);

/*
 * The frame at which feeding must pause for the sooner of two. Real samples are fed no further, so
 * that the results do not depend on how they were batched.
 */
uint64_t cadence_pause(const struct cadence *first, const struct cadence *second);

/* Set the first three members, and zero the rest. */
struct alarm_set {
    struct alarm_settings settings;
    double confidence; /* standard deviations */
    double rate;       /* Hz */
    struct alarm alarms[ALARMS];
};

struct alarm_change {
    enum alarm_kind kind;
    struct alarm state;
};

/*
 * Judges every alarm before `frame`. Writes those that were raised or cleared, and says how many.
 */
unsigned alarm_set_check(struct alarm_set *set, uint64_t frame, const struct rig_estimate *rig,
                         bool input_fault, struct alarm_change changes[ALARMS]);
