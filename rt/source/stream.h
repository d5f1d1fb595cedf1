/* A stream of raw frames: what a source is asked for, and what it gives. */
#pragma once

#include "rt/base/error.h"
#include "rt/source/format.h"

#include <stdint.h>

enum {
    SOURCE_KEY_SIZE = 41
};

/* For CURVE, in Z85: the sender's public key, which is empty for none, and our own pair. */
struct source_keys {
    char sender[SOURCE_KEY_SIZE], public[SOURCE_KEY_SIZE], secret[SOURCE_KEY_SIZE];
};

struct source_config {
    const char *name; /* "alsa:DEVICE", "pipe:PATH", "pipe:-" or "zmq:ENDPOINT" */
    enum sample_format format;
    double rate;          /* Hz */
    unsigned width;       /* channels in a frame */
    unsigned period;      /* frames for each wake-up by ALSA, roughly; 0 takes 0.68 ms */
    uint64_t first_frame; /* the count given to the first frame */
    struct source_keys keys;
};

enum source_state {
    SOURCE_RUNNING,
    SOURCE_SILENT, /* a pipe or a sender that has had nothing for a second */
    SOURCE_ABSENT, /* the device is being waited for: source_error() says why */
    SOURCE_ENDED,  /* the end of the pipe, or source_stop() */
    SOURCE_FAILED, /* for good: source_error() says why */
};

enum gap_cause {
    GAP_NONE,
    GAP_OVERRUN,
    GAP_SUSPEND,
    GAP_UNPLUGGED,
    GAP_ABSENT,  /* the device has not been there yet */
    GAP_STALLED, /* the device stopped giving frames without an error */
    GAP_DROPPED, /* the reader had no room, or came too late */
    GAP_LOST,    /* the sender's count jumped */
    GAP_RESTART, /* the sender began a new count */
    GAP_INVALID, /* not from a source: for frames that came, but are not to be trusted */
};

/*
 * What one read gave. A gap is a jump in the count: `frame` lies past the end of the chunk before.
 * While the device is away, empty chunks carry the count forward with the clock.
 */
struct chunk {
    uint64_t frame;  /* the count of the first frame */
    int64_t time;    /* by clock_now(), when frame + count - 1 was captured, or left the pipe */
    int64_t sampled; /* when it was sampled, by its count; a recording may give the future */
    uint32_t count;
    uint32_t backlog;          /* frames that were waiting in the pipe behind these */
    enum sample_format format; /* as source_format() */
    enum source_state state;
    enum gap_cause cause;       /* of the jump, if there is one */
    bool faster_than_real_time; /* leave SCHED_FIFO while this lasts */
};

/* What a device has granted: all 0 until it has been seen, and for other sources. */
struct source_timing {
    double rate;             /* Hz: exact, where the configured one is nominal */
    unsigned period, buffer; /* frames */
};
