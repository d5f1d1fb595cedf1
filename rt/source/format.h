/* The formats of raw samples. Everything here is real-time safe. */
#pragma once

#include <stddef.h>

enum sample_format {
    FORMAT_S16LE,
    FORMAT_S24LE, /* in the low three of four bytes */
    FORMAT_S24_3LE,
    FORMAT_S32LE,
    FORMAT_F32LE,
    FORMAT_F64LE,
    FORMAT_COUNT,
    FORMAT_BEST = -1, /* whichever a device resolves most finely */
};

enum {
    MAX_SAMPLE_BYTES = 8
};

const char *format_name(enum sample_format format);
bool format_parse(const char *name, enum sample_format *format);

/* For FORMAT_BEST, the most that it can come to. */
size_t format_bytes(enum sample_format format);

/* Which channels of a frame are wanted, counted from 0, and what to multiply each by. */
struct channel_choice {
    unsigned width, count;
    const unsigned *channels;
    const double *scales; /* or NULL for 1 */
};

/* Writes `frames` rows of `choice->count` values. The unit of an integer is full scale. */
void format_decode(enum sample_format format, const void *raw, size_t frames,
                   const struct channel_choice *choice, double *values);

/* The reverse, for `count` single samples. Integers are rounded, and clip at full scale. */
void format_encode(enum sample_format format, const double *values, size_t count, void *raw);
