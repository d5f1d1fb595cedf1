/* The stretch of data that sets the observation error and trains the network. Real-time safe. */
#pragma once

#include "filter/frontend/block.h"
#include "filter/paper/resolved_config.h"

struct training_window {
    double *frames; /* [resolved.window][microphones], unbroken; NULL keeps only the rest */
    size_t count;
    uint64_t first_frame;
    uint32_t usable; /* the microphones that were so throughout */
    double low[MAX_MICROPHONES], high[MAX_MICROPHONES]; /* Pa */
};

/* True once it is full. A gap or silence empties it. */
bool window_add(struct training_window *window, const struct resolved_config *resolved,
                const struct block *block);

static inline void window_clear(struct training_window *window)
{
    window->count = 0;
}

/* The largest magnitude of a sample, and half the widest swing of a microphone, Pa. */
double window_level(const struct training_window *window, const struct resolved_config *resolved);
double window_peak(const struct training_window *window, const struct resolved_config *resolved);
