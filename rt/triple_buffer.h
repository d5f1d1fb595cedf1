/*
 * Hands the latest value from one thread to another, through an array of three that the caller
 * keeps. Each side owns one element, and swaps it for the third. Real-time safe: neither waits.
 */
#pragma once

#include <stdatomic.h>

struct triple_buffer {
    atomic_uint middle;
    unsigned back, front; /* the writer's element and the reader's */
};

enum {
    TRIPLE_BUFFER_FRESH = 4 /* set in `middle` until the reader has taken it */
};

/* The reader sees element 0 until the first commit. */
static inline void triple_buffer_init(struct triple_buffer *buffer)
{
    *buffer = (struct triple_buffer){.middle = 1, .back = 2};
}

/* For the writer, once it has filled element `back`. */
static inline void triple_buffer_commit(struct triple_buffer *buffer)
{
    buffer->back =
        atomic_exchange(&buffer->middle, buffer->back | TRIPLE_BUFFER_FRESH) & ~TRIPLE_BUFFER_FRESH;
}

/* For the reader: the index of the newest element, which is its own until the next call. */
static inline unsigned triple_buffer_latest(struct triple_buffer *buffer)
{
    if (buffer->middle & TRIPLE_BUFFER_FRESH)
        buffer->front = atomic_exchange(&buffer->middle, buffer->front) & ~TRIPLE_BUFFER_FRESH;
    return buffer->front;
}
