/* Turns frames into evenly spaced ones at another rate, with no delay. The first keeps its time. */
#pragma once

#include "tools/formats/reader.h"

struct resampler;

/* Up to BLOCK_FRAMES frames with their rising times; none at the end. */
struct timed_frames {
    const double *frames, *times;
    size_t count;
};

typedef bool frame_source(void *context, struct timed_frames *next, struct error *error);

/*
 * For times in s whose step varies: the polynomial through the six nearest frames. Up to a tenth of
 * the local rate it is right to 0.05 %, and to 1 % beside an end or a gap.
 */
struct resampler *resampler_interpolating(unsigned width, double rate, struct error *error);

/*
 * For times that count the frames: keeps one in `factor`, after a low-pass filter that is flat to
 * 0.1 % up to 0.3 of the new rate, and 70 dB down from half of it.
 */
struct resampler *resampler_decimating(unsigned width, unsigned factor, struct error *error);
void resampler_destroy(struct resampler *resampler);

bool resampler_read(struct resampler *resampler, frame_source *source, void *context,
                    struct recording_chunk *chunk, struct error *error);
