/*
 * The alarms on the whole rig. One is raised by the evidence that there is, and cleared only by
 * evidence of the opposite. Everything here is real-time safe.
 */
#pragma once

#include "filter/judge/cadence.h"
#include "filter/judge/health.h"

enum alarm_kind {
    ALARM_GROWTH,
    ALARM_AMPLITUDE,
    ALARM_TREND,
    ALARM_FAULT, /* the twin cannot vouch for the rig */
    ALARMS,
};
extern const char *const alarm_names[ALARMS];

struct alarm_settings {
    bool on_growth;
    double growth_rate, growth_hysteresis; /* 1/s */
    double amplitude;                      /* Pa; 0 for no alarm */
    double amplitude_hysteresis;           /* per cent of the limit */
    double horizon;                        /* s; 0 for no alarm on the trend */
    double delay;                          /* s */
};

struct alarm {
    bool raised;
    bool crossed; /* the evidence is for the other state */
    double since; /* s: when that began, plus the time without evidence since then */

    /* What raised it: a growth rate (1/s), an amplitude (Pa) or the time left (s). */
    double value;            /* NaN for a fault, and where clipping raised it */
    unsigned mode;           /* the mode's number, or 0 for the raw signal */
    double frequency;        /* the mode's, Hz */
    enum twin_health health; /* the reason for a fault */

    /* The last evidence for it: that mode's frequency, Hz, and the rig's level then, Pa. */
    double last_frequency, last_level;
};

/* Set the first three members, and zero the rest. */
struct alarm_set {
    struct alarm_settings settings;
    double confidence; /* standard deviations */
    double rate;       /* Hz */
    struct alarm alarms[ALARMS];
    double time; /* s, of the last check */
};

struct alarm_change {
    enum alarm_kind kind;
    struct alarm state;
};

/*
 * Judges every alarm before `frame`. Writes those that were raised or cleared, and says how many.
 * `supply` is null for a recording.
 */
unsigned alarm_set_check(struct alarm_set *set, uint64_t frame, const struct rig_estimate *rig,
                         const struct sample_supply *supply, struct alarm_change changes[ALARMS]);
