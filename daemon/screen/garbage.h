/* Finds bytes that cannot be samples, from those bytes alone. Real-time safe. Start from {0}. */
#pragma once

#include "filter/estimate.h"

#include <stddef.h>

struct garbage_channel {
    double previous, power, lag_product;
    unsigned jumps, on_rail, huge;
};

struct garbage_detector {
    struct garbage_channel channels[MAX_MICROPHONES];
    unsigned frames; /* in this window */
    unsigned banner_length, banner_letters;
    bool past_banner;
};

/* Takes one frame, in units of full scale. True if that ends a window which was garbage. */
bool garbage_take_frame(struct garbage_detector *detector, const double *frame,
                        unsigned microphones, bool integer);

/* Takes the bytes of a stream in order. True, once, if its first ones are a line of text. */
bool garbage_is_banner(struct garbage_detector *detector, const void *bytes, size_t size);

/* Whether the bytes end with lines of text. */
bool garbage_is_text(const void *bytes, size_t size);
