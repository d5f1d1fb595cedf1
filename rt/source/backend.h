/* What the kinds of source share. Only for rt/source/source.c and those kinds. */
#pragma once

#include "rt/clock.h"
#include "rt/source/pace.h"
#include "rt/source/source.h"

#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>

#define LONGEST_WAIT (50 * MILLISECOND)

/* The first member of each kind's own structure. */
struct source {
    const struct backend *backend;
    struct source_config config; /* `name` is a copy, without the prefix */
    _Atomic enum sample_format format;
    uint64_t next_frame;
    struct frame_dater dater;

    atomic_bool stopped;
    int stop_event;
    pthread_mutex_t lock; /* over the rest */
    struct error error;
    struct source_timing timing;
};

struct backend {
    const char *prefix;
    size_t size;
    bool can_block;
    bool (*open)(struct source *source);
    void (*close)(struct source *source); /* also after a failed open */

    /* The chunk comes empty and running, at `next_frame`. */
    void (*read)(struct source *source, void *frames, unsigned capacity, struct chunk *chunk);
    void (*skip)(struct source *source, unsigned bytes); /* only for a stream of bytes */
};

extern const struct backend alsa_backend, pipe_backend, zmq_backend;

/* Stores the reason, and returns false. */
bool source_fail(struct source *source, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

void source_set_timing(struct source *source, struct source_timing timing);

/* Polls `count` descriptors, with room for one more. False at the deadline or when stopped. */
bool source_wait(struct source *source, struct pollfd *polled, unsigned count, int64_t deadline);
