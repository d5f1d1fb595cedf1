/*
 * A lock-free queue of records of any size, from one producer to one consumer. Records are written
 * and read in place, and are aligned for any scalar. To sleep on a ring, see rt/eventcount.h.
 * Everything but creating, locking and destroying is real-time safe and makes no system call.
 */
#pragma once

#include <stddef.h>

struct ring;

enum {
    RING_OVERHEAD = 16 /* the most that a record takes beyond its size */
};

/* No record may exceed half of `bytes`. Memory becomes resident as it is used. NULL on failure. */
struct ring *ring_create(size_t bytes);
void ring_destroy(struct ring *ring);

/* For a consumer that reads no more: gives the memory back, which is slow for a large ring. */
void ring_discard(struct ring *ring);

/* Makes it all resident, for a real-time thread. False if it could not also be locked. */
bool ring_lock(struct ring *ring);

/* The producer gets room for `size` bytes, or NULL, and may then commit that many or fewer. */
void *ring_reserve(struct ring *ring, size_t size);
void ring_commit(struct ring *ring, size_t size);

/* Reserves, copies and commits. False if the ring is full. */
bool ring_push(struct ring *ring, const void *record, size_t size);

/* The consumer gets the oldest record, or NULL, which stays until released. `size` may be NULL. */
void *ring_peek(struct ring *ring, size_t *size);
void ring_release(struct ring *ring);

/* The consumer looks through the records, oldest first, from a `cursor` of 0. NULL at the end. */
void *ring_browse(struct ring *ring, size_t *cursor, size_t *size);

/* Peeks, copies at most `size` bytes and releases. False if the ring is empty. */
bool ring_pop(struct ring *ring, void *record, size_t size);

/* The share that is in use, from 0 to 1. For any thread. */
double ring_fill(const struct ring *ring);
