/* Numbers as files store them. */
#pragma once

#include "tools/formats/recording.h"

enum sample_kind {
    SAMPLE_SIGNED,
    SAMPLE_UNSIGNED,
    SAMPLE_FLOAT,
    SAMPLE_LOW_24, /* signed, in the low three of four bytes */
};

struct sample_type {
    enum sample_kind kind;
    unsigned bytes; /* 1 to 8; a float has 2, 4 or 8 */
    bool big_endian;
};

/* The machines that we run on are little-endian. */
#define SAMPLE_DOUBLE ((struct sample_type){SAMPLE_FLOAT, 8, false})

uint64_t bytes_unsigned(const void *bytes, unsigned count, bool big_endian);
double sample_value(struct sample_type type, const void *bytes);

/* Multiplies `count` samples, `from_step` bytes apart, into values that lie `to_step` apart. */
void samples_decode(struct sample_type type, const void *from, size_t from_step, size_t count,
                    double scale, double *to, size_t to_step);

/* Sets the format to such as "WAV, 16-bit integer". */
void sample_describe(struct sample_type type, const char *container, struct recording *recording);
