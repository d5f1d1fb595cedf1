/* What a format provides to recording.c, and what it may use. */
#pragma once

#include "tools/recording/recording.h"

enum {
    BLOCK_FRAMES = 2048,
    SNIFFED = 1024, /* bytes by which formats are told apart */
};

struct block {
    size_t count;                 /* 0 at the end */
    double *frames;               /* room for BLOCK_FRAMES rows of the selection */
    double times[BLOCK_FRAMES];   /* s, if the recording is timed */
    uint64_t lines[BLOCK_FRAMES]; /* in a text file; otherwise left at 0 */
};

struct reader {
    struct recording recording;
    FILE *file;
    const char *path;
    uint64_t size;
    const char *variable; /* NULL to choose */

    /* What the format sets, besides the recording. */
    double stated_rate; /* Hz, from a header or a scalar; 0 if there is none */
    bool rough_rate;    /* the stated rate is rounded, and yields to the times */
    bool counted;       /* the times are sample numbers: they show gaps, but no rate */
    void *state;
    bool (*read)(struct reader *reader, const struct selection *selection, struct block *block,
                 struct error *error);
    bool (*rewind)(struct reader *reader, struct error *error); /* needed only if timed */
    void (*close)(void *state); /* called even after a failure to open */
};

struct format {
    /* `head` holds the file's first SNIFFED bytes, and zeros past its end. */
    bool (*recognises)(const unsigned char *head, uint64_t size);
    bool (*open)(struct reader *reader, struct error *error);
};

extern const struct format wav_format, sound_format, npy_format, mat4_format, mat5_format,
    hdf5_format, tdms_format, text_format;

/* Says that the file is cut short or damaged, and returns false. */
bool reader_damaged(struct error *error);

/* Reads exactly `size` bytes, or says that the file is cut short. */
bool reader_bytes(const struct reader *reader, uint64_t offset, void *bytes, size_t size,
                  struct error *error);

/* Zeroed state, with the function that frees it. */
void *reader_state(struct reader *reader, size_t size, void (*close)(void *state),
                   struct error *error);

/* Sets the count of channels, or refuses it. */
bool reader_channels(struct reader *reader, uint64_t count, struct error *error);

void reader_note(struct reader *reader, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
