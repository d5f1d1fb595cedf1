/* Channels lie along the lanes, as they do in a frame. Lanes past the last channel hold rubbish. */
#if defined(__AVX2__)
#define LANES 4 /* few rigs have the microphones to fill more */
#endif

#include "dsp/notch.h"
#include "dsp/simd/vector.h"

/* With `count` a constant, the notches' states stay in registers. */
KERNEL_INLINE void filter_lanes(struct notch *notches, const unsigned count, const double *from,
                                vector offset, double *to, unsigned length, unsigned channels,
                                unsigned lane)
{
    /* Direct form II, whose recurrence waits for one operation a frame. */
    vector first[MAX_NOTCHES], second[MAX_NOTCHES], zero[MAX_NOTCHES], depth[MAX_NOTCHES],
        pole[MAX_NOTCHES], decay[MAX_NOTCHES];
    UNROLLED for (unsigned k = 0; k < count; k++)
    {
        first[k] = vector_load(notches[k].first + lane);
        second[k] = vector_load(notches[k].second + lane);
        zero[k] = vector_fill(notches[k].zero);
        depth[k] = vector_fill(notches[k].depth);
        pole[k] = vector_fill(notches[k].pole);
        decay[k] = vector_fill(notches[k].decay);
    }
    for (size_t at = lane; at < (size_t)length * channels; at += channels) {
        vector value = vector_load(from + at) - offset;
        UNROLLED for (unsigned k = 0; k < count; k++)
        {
            const vector inner = (value - decay[k] * second[k]) - pole[k] * first[k];
            value = (inner + depth[k] * second[k]) + zero[k] * first[k];
            second[k] = first[k];
            first[k] = inner;
        }
        vector_store(to + at, value);
    }
    UNROLLED for (unsigned k = 0; k < count; k++)
    {
        vector_store(notches[k].first + lane, first[k]);
        vector_store(notches[k].second + lane, second[k]);
    }
}

#define CASCADE(COUNT)                                                                             \
    case COUNT:                                                                                    \
        filter_lanes(notches, COUNT, from, offset, to, length, channels, lane);                    \
        break

/* The last lanes go first, as their rubbish lands on the next frame's first channels. */
static void filter(struct notch *notches, unsigned count, const double *from, const double *offsets,
                   double *to, unsigned length, unsigned channels)
{
    for (unsigned groups = (channels + LANES - 1) / LANES; groups-- > 0;) {
        unsigned lane = groups * LANES;
        vector offset = vector_load(offsets + lane);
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
