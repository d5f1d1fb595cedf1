/* Short-time transforms of a record's live microphones, under a sine window. */
#pragma once

#include "filter/identify/record.h"

#include <complex.h>
#include <kissfft/kiss_fftr.h>

struct segment_transform {
    const struct whole_record *record;
    size_t length, bins;
    kiss_fftr_cfg plan;
    float *window, *samples;
    kiss_fft_cpx *values; /* `bins` for each live microphone */
};

/* `power` is that of the sine: 2 is Hann's window. False without memory; release it either way. */
bool segments_init(struct segment_transform *transform, const struct whole_record *record,
                   size_t length, int power);
void segments_release(struct segment_transform *transform);

/* Of the segment that begins `start` frames into the stretch. What lies outside it is zero. */
void segments_transform(struct segment_transform *transform, const struct record_stretch *stretch,
                        ptrdiff_t start);

static inline double complex segment_value(const struct segment_transform *transform, unsigned live,
                                           size_t bin)
{
    kiss_fft_cpx value = transform->values[live * transform->bins + bin];
    return value.r + I * (double)value.i;
}

/* Walks over the whole segments of every stretch, `hop` frames apart. Start from {length, hop}. */
struct segment_walk {
    size_t length, hop;
    size_t index, next; /* of the stretch, and the frame within it */
    const struct record_stretch *stretch;
    size_t start;
};

/* Sets `stretch` and `start`. False after the last. */
bool segments_next(const struct whole_record *record, struct segment_walk *walk);
