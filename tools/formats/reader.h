/* What a format provides to file.c, and what it may use. */
#pragma once

#include "tools/formats/recording.h"

enum {
    BLOCK_FRAMES = 2048,
    MIN_RISING_ROWS = 16, /* a channel that rises for so long is no microphone */
    HEAD_BYTES = 1024,    /* bytes by which formats are told apart */
};

struct frame_block {
    size_t count;                 /* 0 at the end */
    double *frames;               /* room for BLOCK_FRAMES rows of the selection */
    double times[BLOCK_FRAMES];   /* s, if the recording is timed */
    uint64_t lines[BLOCK_FRAMES]; /* in a text file; otherwise left at 0 */
    uint64_t lost[BLOCK_FRAMES];  /* frames missing before each; all 0 unless `has_gaps` */
    bool has_gaps;
};

struct gap {
    uint64_t position; /* frames in the file before it */
    uint64_t lost;
};

struct reader {
    struct recording recording;
    FILE *file;
    char path[PATH_MAX];
    uint64_t size;
    bool unpacked;                    /* `file` is a temporary one, and not what `path` names */
    unsigned char head[HEAD_BYTES];   /* the start of the file, with zeros past its end */
    struct recording_options options; /* `variable` is NULL to choose */
    char variable[VARIABLE_SIZE];     /* what `options.variable` points to */

    /* What the format sets, besides the recording. */
    double stated_rate;     /* Hz, from a header or a scalar; 0 if there is none */
    bool rounded_rate;      /* the stated rate is rounded, and yields to the times */
    bool times_are_indices; /* the times are sample numbers: they show gaps, but no rate */
    bool has_no_marks;      /* no value is a mark of overrange */
    long double start;      /* s, on any clock, of the first frame if it is not timed; or NaN */
    double start_rate; /* Hz, if that clock counts frames at a rate finer than the stated one */
    void *state;
    /* Fills the block. A file gives fewer frames only at its end. */
    bool (*read)(struct reader *reader, const struct selection *selection,
                 struct frame_block *block, struct error *error);
    bool (*rewind)(struct reader *reader, struct error *error); /* needed only if timed */
    void (*close)(void *state); /* called even after a failure to open */

    /* From reader_add_gap(). */
    struct gap *gaps;
    size_t gap_count, next_gap;
    uint64_t position; /* frames read */
};

struct format {
    bool (*recognises)(const struct reader *reader); /* by its head and its size */
    bool (*open)(struct reader *reader, struct error *error);
};

extern const struct format wav_format, compressed_audio_format, npy_format, npz_format, mat4_format,
    mat5_format, hdf5_format, tdms_format, uff_format, raw_format, text_format;

/* Opens one file in any format into a zeroed reader, which must be closed even if it fails. */
bool reader_open(struct reader *reader, const char *path, const struct recording_options *options,
                 struct error *error);
void reader_close(struct reader *reader);

/* The first step of opening: takes a copy of the path and the options. */
void reader_begin(struct reader *reader, const char *path, const struct recording_options *options);

/* The format's own `read`, with the gaps that were added, and NaN for marks of overrange. */
bool reader_read(struct reader *reader, const struct selection *selection,
                 struct frame_block *block, struct error *error);

/* Gaps that are known when a file is opened, in order. */
bool reader_add_gap(struct reader *reader, struct gap gap, struct error *error);

/* Puts a file's name before the error's text, and returns false. */
bool reader_name_error(const char *path, struct error *error);

/* Says that the rate changes within the file, and returns false. */
bool reader_rate_changes(double from, double to, struct error *error);

/*
 * Says that the file is a spectrum, as `sign` shows, and returns false. A user who has set
 * input.rate knows better, and is only warned.
 */
bool reader_is_spectrum(struct reader *reader, const char *sign, struct error *error);

/* Says that the file is cut short or damaged, and returns false. */
bool reader_damaged(struct error *error);

/* Reads exactly `size` bytes, or says that the file is cut short. */
bool reader_bytes(const struct reader *reader, uint64_t offset, void *bytes, size_t size,
                  struct error *error);

/* Says that the file has more than `limit` of some `things`, and returns false. */
bool reader_too_many(int limit, const char *things, struct error *error);

/* Zeroed state, with the function that frees it. */
void *reader_state(struct reader *reader, size_t size, void (*close)(void *state),
                   struct error *error);

/* Sets the count of channels, or refuses it. */
bool reader_channels(struct reader *reader, uint64_t count, struct error *error);

/* Sets `recording.format`. */
#define reader_describe(reader, ...)                                                               \
    snprintf((reader)->recording.format, sizeof(reader)->recording.format, __VA_ARGS__)

void reader_warn(struct reader *reader, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
