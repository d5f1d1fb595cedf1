/* The stretch of data that sets the observation error and trains the network. Real-time safe. */
#pragma once

#include "filter/paper/plan.h"
#include "filter/profile.h"

struct window {
    double *frames; /* [plan.window][microphones], unbroken; NULL keeps only the rest */
    size_t count;
    uint64_t first_frame;
    uint32_t usable; /* the microphones that were so throughout */
    double low[MAX_MICROPHONES], high[MAX_MICROPHONES]; /* Pa */
};

/* True once it is full. A gap or silence empties it, as does setting `count` to zero. */
bool window_add(struct window *window, const struct paper_plan *plan, const struct block *block);

/* The largest magnitude of a sample, and half the widest swing of a microphone, Pa. */
double window_level(const struct window *window, const struct paper_plan *plan);
double window_peak(const struct window *window, const struct paper_plan *plan);
