#include "rt/ring.h"

#include "rt/thread.h"

#include <assert.h>
#include <stdatomic.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>

enum {
    CACHE_LINE = 64,
    DISCARD_STEP = 4 << 20, /* bytes: no other thread can map memory during one */
    HEADER = sizeof(uint64_t)
};

/* In place of a record's size: the rest of the storage is unused, so go on at its start. */
#define WRAP UINT64_MAX

/* The two counts of bytes run freely. At a gigabyte a second they would wrap in five centuries. */
struct ring {
    size_t capacity;
    alignas(CACHE_LINE) _Atomic uint64_t written;
    uint64_t reserved; /* where the record that is being written starts */
    alignas(CACHE_LINE) _Atomic uint64_t released;
    size_t peeked; /* the bytes up to the end of the record that is being read */
    alignas(CACHE_LINE) uint64_t storage[];
};

static size_t footprint(size_t size)
{
    return HEADER + (size + HEADER - 1) / HEADER * HEADER;
}

static uint64_t *header_at(struct ring *ring, uint64_t count)
{
    return &ring->storage[count % ring->capacity / HEADER];
}

static size_t bytes_to_end(const struct ring *ring, uint64_t count)
{
    return ring->capacity - count % ring->capacity;
}

struct ring *ring_create(size_t bytes)
{
    size_t capacity = 2 * footprint(bytes / 2);
    struct ring *ring = mmap(NULL, sizeof *ring + capacity, PROT_READ | PROT_WRITE,
                             MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (ring == MAP_FAILED)
        return NULL;
    ring->capacity = capacity;
    return ring;
}

void ring_destroy(struct ring *ring)
{
    if (ring)
        munmap(ring, sizeof *ring + ring->capacity);
}

void ring_discard(struct ring *ring)
{
    for (size_t at = DISCARD_STEP; at + DISCARD_STEP <= ring->capacity; at += DISCARD_STEP)
        madvise((char *)ring + at, DISCARD_STEP, MADV_DONTNEED);
}

bool ring_lock(struct ring *ring)
{
    return memory_lock(ring, sizeof *ring + ring->capacity);
}

void *ring_reserve(struct ring *ring, size_t size)
{
    uint64_t written = atomic_load_explicit(&ring->written, memory_order_relaxed);
    uint64_t released = atomic_load_explicit(&ring->released, memory_order_acquire);
    size_t left = bytes_to_end(ring, written);
    uint64_t start = footprint(size) <= left ? written : written + left;
    if (start + footprint(size) - released > ring->capacity)
        return NULL;
    if (start != written)
        *header_at(ring, written) = WRAP;
    ring->reserved = start;
    return header_at(ring, start) + 1;
}

void ring_commit(struct ring *ring, size_t size)
{
    assert(footprint(size) <= bytes_to_end(ring, ring->reserved));
    *header_at(ring, ring->reserved) = size;
    atomic_store_explicit(&ring->written, ring->reserved + footprint(size), memory_order_release);
}

bool ring_push(struct ring *ring, const void *record, size_t size)
{
    void *room = ring_reserve(ring, size);
    if (!room)
        return false;
    memcpy(room, record, size);
    ring_commit(ring, size);
    return true;
}

void *ring_browse(struct ring *ring, size_t *cursor, size_t *size)
{
    uint64_t released = atomic_load_explicit(&ring->released, memory_order_relaxed);
    uint64_t start = released + *cursor;
    if (start == atomic_load_explicit(&ring->written, memory_order_acquire))
        return NULL;
    if (*header_at(ring, start) == WRAP)
        start += bytes_to_end(ring, start);
    uint64_t *header = header_at(ring, start);
    *cursor = start + footprint(*header) - released;
    if (size)
        *size = *header;
    return header + 1;
}

void *ring_peek(struct ring *ring, size_t *size)
{
    ring->peeked = 0;
    return ring_browse(ring, &ring->peeked, size);
}

void ring_release(struct ring *ring)
{
    uint64_t released = atomic_load_explicit(&ring->released, memory_order_relaxed);
    assert(released + ring->peeked <= atomic_load(&ring->written));
    atomic_store_explicit(&ring->released, released + ring->peeked, memory_order_release);
}

bool ring_pop(struct ring *ring, void *record, size_t size)
{
    size_t stored;
    const void *oldest = ring_peek(ring, &stored);
    if (!oldest)
        return false;
    memcpy(record, oldest, stored < size ? stored : size);
    ring_release(ring);
    return true;
}

double ring_fill(const struct ring *ring)
{
    uint64_t released = atomic_load(&ring->released);
    uint64_t used = atomic_load(&ring->written) - released;
    return used < ring->capacity ? (double)used / (double)ring->capacity : 1;
}
