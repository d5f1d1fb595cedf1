/* What the checks of the input are given, and what they find. */
#pragma once

#include "rt/source/stream.h"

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

struct screen_config {
    double rate;              /* Hz */
    unsigned width;           /* channels in a frame */
    unsigned microphones;     /* how many of them are judged */
    const unsigned *channels; /* theirs, counted from 0; borrowed */
    bool is_byte_stream;      /* as a pipe is: it may slip by any bytes, and can skip some */
    bool is_symmetric;        /* as screen_is_symmetric() says */
};

struct screen_result {
    enum input_fault fault; /* of the whole chunk */
    unsigned skip;          /* bytes to discard from the stream, which restores its alignment */
};
