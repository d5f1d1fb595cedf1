/* A run's events, time in each verdict and mean estimates. Plain data of a fixed size. */
#pragma once

#include "filter/forecast/learner.h"
#include "filter/judge/alarm.h"

enum {
    EVENT_ALARM = TWIN_EVENT_KINDS,
    EVENT_MAP,
    EVENT_KINDS,
    MAX_EVENTS_PER_KIND = 100, /* so that a flood of one kind hides no other */
    AVERAGED_FIELDS = 7
};

/* The index in estimate_fields of a member of struct estimate. */
#define FIELD_OF(member)                                                                           \
    ((int)((offsetof(struct estimate, member) - offsetof(struct estimate, nu)) / sizeof(double)))

/* Indices of the estimate_fields that have a mean over time. Angles, which wrap, have none. */
extern const int averaged_fields[AVERAGED_FIELDS];

struct run_event {
    int kind; /* an enum twin_event_kind, EVENT_ALARM or EVENT_MAP */
    uint64_t frame;
    union {
        struct twin_event twin;
        struct alarm_change alarm;
        struct map_departure departure;
    };
};

struct run_stats {
    unsigned kept;
    struct run_event events[EVENT_KINDS * MAX_EVENTS_PER_KIND]; /* in order of time */
    uint64_t counts[EVENT_KINDS];

    enum twin_state state;
    int stability;
    uint64_t since;               /* the frame at which `stability` began */
    uint64_t stability_frames[3]; /* before that, by stability from -1 */
    uint64_t first_unstable;      /* a frame; 0 if never */
    unsigned unstable_count;
    struct unstable_mode {
        unsigned mode;
        double frequency;  /* Hz, when it last was */
    } unstable[MAX_MODES]; /* the first modes that were unstable */

    unsigned leading; /* the number of the mode that the means are of */
    uint64_t samples;
    double sums[AVERAGED_FIELDS];
};

/* Start from {0}. */
void run_stats_add_event(struct run_stats *stats, const struct run_event *event);
void run_stats_add_rig(struct run_stats *stats, const struct rig_estimate *rig);
/* Before the events within it. Stability is not known in a gap. */
void run_stats_add_gap(struct run_stats *stats, uint64_t frame, uint64_t lost);
/* Of the mode with the number `leading`. The means begin again when another takes the lead. */
void run_stats_add_estimate(struct run_stats *stats, unsigned leading,
                            const struct estimate *estimate);

/* How many of the first `frames` had that stability: -1, 0 or 1. */
uint64_t run_stats_frames(const struct run_stats *stats, int stability, uint64_t frames);

/* Of one of the estimate_fields. NaN if it has none. */
double run_stats_mean(const struct run_stats *stats, int field);
uint64_t run_stats_events_left_out(const struct run_stats *stats);
