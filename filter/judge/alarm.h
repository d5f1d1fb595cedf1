/* The alarms on the whole rig. Everything here is real-time safe. */
#pragma once

#include "filter/judge/cadence.h"
#include "filter/modes.h"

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

/* Start from {0}. */
struct alarm {
    bool raised;
    bool crossed; /* the evidence is for the other state, and has been since `since` */
    double since;

    /* What raised it: a growth rate (1/s), an amplitude (Pa) or the time left (s). */
    double value;     /* NaN for a fault, and where clipping raised it */
    unsigned mode;    /* the mode's number, or 0 for the raw signal */
    double frequency; /* the mode's, Hz */
};

struct alarm_evidence {
    double time;       /* s */
    double confidence; /* standard deviations */
    const struct rig_estimate *rig;
    bool input_fault; /* samples are absent or not to be trusted: raises `fault` without delay */
};

/* Whether it was raised or cleared just now. Losing sight of the rig never clears one. */
bool alarm_update(struct alarm *alarm, enum alarm_kind kind, const struct alarm_settings *settings,
                  const struct alarm_evidence *evidence);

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
