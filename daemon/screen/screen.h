/*
 * Recognises input that is not the microphones' signal, before the twin can take it for one. See
 * "Bad samples" in docs/service.md. One thread uses it. Real-time safe, but for its creation.
 */
#pragma once

#include "rt/source/source.h"

enum input_fault {
    INPUT_GOOD,
    INPUT_BANNER,     /* the stream began with a line of text */
    INPUT_TEXT,       /* text in place of samples */
    INPUT_GARBAGE,    /* bytes that are no samples in this format */
    INPUT_MISALIGNED, /* samples that have slipped by part of one */
    INPUT_ROTATED,    /* samples that have moved into other channels' places */
    INPUT_LOOPING,    /* earlier samples, repeated */
    INPUT_FAULTS,
};

/* Its name in events, and a sentence with the cause and the remedy. */
const char *input_fault_name(enum input_fault fault);
const char *input_fault_text(enum input_fault fault);

struct screen_config {
    double rate;              /* Hz */
    unsigned width;           /* channels in a frame */
    unsigned microphones;     /* how many of them are judged */
    const unsigned *channels; /* theirs, counted from 0; borrowed */
    bool is_byte_stream;      /* as a pipe is: it may slip by any bytes, and can skip some */
    bool is_symmetric;        /* as screen_is_symmetric() says */
};

/*
 * Whether rotating the channels looks like a mode that has turned, as with microphones that are
 * evenly spaced. Only gross evidence then counts. `angles` are in degrees.
 */
bool screen_is_symmetric(const struct screen_config *config, const double *angles);

struct screen_result {
    enum input_fault fault; /* of the whole chunk */
    unsigned skip;          /* bytes to discard from the stream, which restores its alignment */
};

struct input_screen;

/* NULL if memory is short. Its memory is locked. */
struct input_screen *screen_create(const struct screen_config *config);
void screen_destroy(struct input_screen *screen);

/* Takes every chunk in order. An empty one gets the fault of the last. */
struct screen_result screen_check(struct input_screen *screen, const struct chunk *chunk,
                                  const void *frames);

/* Forgets the past, and so accepts the channels in their present order. */
void screen_reset(struct input_screen *screen);
