/* What happened in a replay, in a fixed amount of memory. Plain data. */
#pragma once

#include "filter/estimate.h"

enum {
    EVENT_KINDS = EVENT_NETWORK + 1,
    KEPT_OF_A_KIND = 100, /* so that a flood of one kind hides no other */
    AVERAGED_FIELDS = 7
};

/* Indices of the estimate_fields that have a mean over time. Angles, which wrap, have none. */
extern const int averaged_fields[AVERAGED_FIELDS];

struct chronicle {
    unsigned kept;
    struct twin_event events[EVENT_KINDS * KEPT_OF_A_KIND]; /* in order of time */
    uint64_t counts[EVENT_KINDS];

    enum twin_state state;
    int stability;
    uint64_t since;               /* the frame at which `stability` began */
    uint64_t stability_frames[3]; /* stable, marginal or not known, unstable */
    uint64_t first_unstable;      /* a frame; 0 if never */

    uint64_t samples;
    double sums[AVERAGED_FIELDS];
};

/* Start from {0}. */
void chronicle_event(struct chronicle *chronicle, const struct twin_event *event);
/* Before the events within it. Stability is not known in a gap. */
void chronicle_gap(struct chronicle *chronicle, uint64_t frame, uint64_t lost);
void chronicle_sample(struct chronicle *chronicle, const struct estimate *estimate);
void chronicle_finish(struct chronicle *chronicle, uint64_t frames);

/* Of one of the estimate_fields. NaN if it has none. */
double chronicle_mean(const struct chronicle *chronicle, int field);
uint64_t chronicle_left_out(const struct chronicle *chronicle);
