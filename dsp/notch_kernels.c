/* Channels lie along the lanes, as they do in a frame. Lanes past the last channel hold rubbish. */
#if defined(__AVX2__)
#define LANES 4 /* few rigs have the microphones to fill more */
#endif

#include "dsp/notch.h"
#include "dsp/simd/vector.h"

enum {
    MOST_TOGETHER = 2, /* vectors of channels ... */
    FEW_NOTCHES = 2, /* ... with no more notches than this, where one alone would wait for itself */
};

struct frames_to_filter {
    const double *from, *offsets;
    double *to;
    size_t length, channels;
};

/* With `count` and `vectors` constants, the notches' states stay in registers. */
KERNEL_INLINE void filter_lanes(struct notch *restrict notches, const unsigned count,
                                struct frames_to_filter frames, size_t lane, const size_t vectors)
{
    /* Direct form II, whose recurrence waits for one operation a frame. */
    vector first[MAX_NOTCHES][MOST_TOGETHER], second[MAX_NOTCHES][MOST_TOGETHER],
        offsets[MOST_TOGETHER];
    UNROLLED for (size_t v = 0; v < vectors; v++)
    {
        offsets[v] = vector_load(frames.offsets + lane + v * LANES);
        UNROLLED for (unsigned k = 0; k < count; k++)
        {
            first[k][v] = vector_load(notches[k].first + lane + v * LANES);
            second[k][v] = vector_load(notches[k].second + lane + v * LANES);
        }
    }
    TWICE for (size_t at = lane; at < frames.length * frames.channels; at += frames.channels)
        UNROLLED for (size_t v = 0; v < vectors; v++)
    {
        vector value = vector_load(frames.from + at + v * LANES) - offsets[v];
        UNROLLED for (unsigned k = 0; k < count; k++)
        {
            const struct notch *notch = &notches[k];
            const vector inner = (value - notch->decay * second[k][v]) - notch->pole * first[k][v];
            /* Not from `inner`, for which the next notch would have to wait. */
            value = (value + (notch->depth - notch->decay) * second[k][v]) +
                    (notch->zero - notch->pole) * first[k][v];
            second[k][v] = first[k][v];
            first[k][v] = inner;
        }
        vector_store(frames.to + at + v * LANES, value);
    }
    UNROLLED for (size_t v = 0; v < vectors; v++) UNROLLED for (unsigned k = 0; k < count; k++)
    {
        vector_store(notches[k].first + lane + v * LANES, first[k][v]);
        vector_store(notches[k].second + lane + v * LANES, second[k][v]);
    }
}

#define CASCADE(COUNT)                                                                             \
    case COUNT:                                                                                    \
        if ((COUNT) <= FEW_NOTCHES && together)                                                    \
            filter_lanes(notches, COUNT, frames, 0, MOST_TOGETHER);                                \
        else                                                                                       \
            filter_lanes(notches, COUNT, frames, lane, 1);                                         \
        break

/* The last lanes go first, as their rubbish lands on the next frame's first channels. */
static void filter(struct notch *notches, unsigned count, const double *from, const double *offsets,
                   double *to, unsigned length, unsigned channels)
{
    const struct frames_to_filter frames = {from, offsets, to, length, channels};
    for (size_t left = (channels + LANES - 1) / LANES; left > 0;) {
        const bool together = count <= FEW_NOTCHES && left == MOST_TOGETHER;
        left -= together ? MOST_TOGETHER : 1;
        const size_t lane = left * LANES;
        switch (count) {
            CASCADE(1);
            CASCADE(2);
            CASCADE(3);
            CASCADE(4);
            CASCADE(5);
            CASCADE(6);
            CASCADE(7);
            CASCADE(8);
        default:
            break;
        }
    }
}

KERNELS_DEFINE(notch_kernels) = {.filter = filter};
