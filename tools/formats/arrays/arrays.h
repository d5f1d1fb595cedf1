/* Reads the chosen arrays of a binary format side by side, as frames. */
#pragma once

#include "tools/formats/arrays/samples.h"
#include "tools/formats/reader.h"

struct array {
    char name[NAME_SIZE];
    uint64_t length, width; /* frames, and channels */
    bool interleaved;       /* frame after frame; otherwise channel after channel */
    struct sample_type type;
    double scale, bias;   /* value = scale * stored + bias */
    uint64_t offset;      /* of the first sample, in bytes */
    uint64_t part;        /* what holds it, in the store's own terms */
    char unit[UNIT_SIZE]; /* or empty */
};

enum {
    TIME_CURSOR = MAX_CHANNELS, /* each channel is read through the cursor of its own number */
    SPARE_CURSOR,
    CURSORS,
    SHORT_ARRAY = 64, /* values: beside a much longer array, it holds angles, gains or results */
};

static inline bool is_auxiliary(uint64_t length, uint64_t longest)
{
    return length <= SHORT_ARRAY && longest >= 4 * (uint64_t)SHORT_ARRAY;
}

/* Where the arrays' bytes come from. A format with more to keep has this as its first member. */
struct store {
    /*
     * Copies `count` samples, from number `first` in the stored order. They are whole frames, or
     * part of one channel. A cursor is read from start to end, unless the recording is rewound.
     */
    bool (*fetch)(struct store *store, const struct array *array, unsigned cursor, uint64_t first,
                  size_t count, void *bytes, struct error *error);
    bool (*verify)(struct store *store, struct error *error); /* at the end; may be NULL */
    void (*close)(struct store *store); /* frees what the store holds; may be NULL */
    struct reader *reader;
};

/* Makes the reader's state: a zeroed store of `size` bytes, which fetches plainly from the file. */
void *arrays_begin(struct reader *reader, size_t size, struct error *error);

/* An array's extents in the order in which they are listed, less those of 1. */
struct shape {
    unsigned axes;
    uint64_t extents[2];
};
#define SHAPE_EMPTY ((struct shape){0, {1, 1}})
void shape_extend(struct shape *shape, uint64_t extent);

/* The longer axis is time, or else the first. In MATLAB and Fortran the first runs fastest. */
struct array array_shaped(const struct shape *shape, bool first_fastest, struct sample_type type);
bool array_fits(const struct array *array, uint64_t bytes);
void array_transpose(struct array *array);

/* Adds an array's channels, from its channel `first` on. The shortest array sets the length. */
bool arrays_add(struct reader *reader, const struct array *array, uint64_t first,
                struct error *error);

/* The array's first channel holds the times, in units of `seconds`; 0 if it has no unit. */
void arrays_set_time(struct reader *reader, const struct array *array, double seconds);

/* Adds a matrix that came without times: its first channel may be the time. */
bool arrays_add_table(struct reader *reader, const struct array *array, struct error *error);

/* The first `count` values of one channel, at most BLOCK_FRAMES. */
bool arrays_peek(struct reader *reader, const struct array *array, uint64_t channel, size_t count,
                 double *values, struct error *error);
