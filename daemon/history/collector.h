/* Sums up the twin's results second by second. Everything here is real-time safe. */
#pragma once

#include "daemon/history/schema.h"

/* One of the results that come 20 times a second. */
struct history_sample {
    int64_t time; /* Unix ns */
    const struct rig_estimate *rig;
    const struct twin_status *twin;
    const bool *alarms;       /* by enum alarm_kind */
    const double *conditions; /* one for each name */
    uint64_t lost;            /* frames, since the start */
};

/* Set `names`, and zero the rest. */
struct second_collector {
    struct condition_names names;
    uint64_t lost;
    struct period second;
};

/* Whether the sample lies outside the second in hand, which must then be taken first. */
bool collector_is_due(const struct second_collector *collector,
                      const struct history_sample *sample);
void collector_add(struct second_collector *collector, const struct history_sample *sample);

/* Ends the second in hand and copies it out. False if it has no samples. */
bool collector_take(struct second_collector *collector, struct period *second);
