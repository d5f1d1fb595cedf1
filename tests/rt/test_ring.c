#include "tests/support/unit.h"

#include "dsp/random.h"
#include "rt/eventcount.h"
#include "rt/ring.h"
#include "rt/thread.h"

#include <string.h>

enum {
    BYTES = 1000,
    RECORDS = 20000
};

static size_t size_of(uint64_t serial)
{
    return serial * 2654435761U % (BYTES / 2 + 1);
}

static bool produce(struct ring *ring, uint64_t serial)
{
    /* More is reserved than is committed, as when reading from a device. */
    unsigned char *record = ring_reserve(ring, serial % 3 ? size_of(serial) : BYTES / 2);
    if (!record)
        return false;
    memset(record, (unsigned char)serial, size_of(serial));
    ring_commit(ring, size_of(serial));
    return true;
}

static void check(const unsigned char *record, size_t size, uint64_t serial)
{
    unsigned char expected[BYTES];
    memset(expected, (unsigned char)serial, size_of(serial));
    assert_int_equal(size, size_of(serial));
    assert_int_equal((uintptr_t)record % _Alignof(double), 0);
    assert_memory_equal(record, expected, size);
}

static bool consume(struct ring *ring, uint64_t serial)
{
    size_t size;
    const unsigned char *record = ring_peek(ring, &size);
    if (record) {
        check(record, size, serial);
        ring_release(ring);
    }
    return record;
}

static void behaves_as_a_queue_in_any_order_of_calls(void **state)
{
    (void)state;
    struct ring *ring = ring_create(BYTES);
    struct random random;
    random_seed(&random, 1, 0);
    uint64_t produced = 0, consumed = 0, refusals = 0;
    while (consumed < RECORDS) {
        if (random_bits(&random) & 1) {
            bool taken = produce(ring, produced);
            assert_true(taken || produced > consumed);
            produced += taken;
            refusals += !taken;
        } else {
            assert_int_equal(consume(ring, consumed), produced > consumed);
            consumed += produced > consumed;
        }

        size_t cursor = 0, size;
        uint64_t seen = consumed;
        for (const void *record; (record = ring_browse(ring, &cursor, &size));)
            check(record, size, seen++);
        assert_int_equal(seen, produced);
        assert_int_equal(ring_fill(ring) == 0, produced == consumed);
    }
    assert_true(refusals > 0);
    ring_destroy(ring);
}

static void pop_copies_no_more_than_fits(void **state)
{
    (void)state;
    struct ring *ring = ring_create(BYTES);
    char out[] = "......";
    assert_false(ring_pop(ring, out, 3));
    assert_true(ring_push(ring, "abcde", 5));
    assert_true(ring_pop(ring, out, 3));
    assert_string_equal(out, "abc...");
    assert_null(ring_reserve(ring, 2 * (size_t)BYTES));
    ring_destroy(ring);
}

struct channel {
    struct ring *ring;
    struct eventcount filled, emptied;
};

static void *produce_all(void *argument)
{
    struct channel *channel = argument;
    for (uint64_t serial = 0; serial < RECORDS;) {
        uint32_t sequence = eventcount_sequence(&channel->emptied);
        if (produce(channel->ring, serial)) {
            serial++;
            eventcount_signal(&channel->filled);
        } else {
            eventcount_wait(&channel->emptied, sequence, WAIT_FOREVER);
        }
    }
    return NULL;
}

/* Both sides sleep without a time-out, so one lost wake-up would hang it. */
static void two_threads_lose_no_record_and_no_wake_up(void **state)
{
    (void)state;
    struct channel channel = {.ring = ring_create(4 * (size_t)BYTES)};
    pthread_t producer;
    assert_int_equal(thread_start(&producer, "producer", produce_all, &channel), 0);
    for (uint64_t serial = 0; serial < RECORDS;) {
        uint32_t sequence = eventcount_sequence(&channel.filled);
        if (consume(channel.ring, serial)) {
            serial++;
            eventcount_signal(&channel.emptied);
        } else {
            eventcount_wait(&channel.filled, sequence, WAIT_FOREVER);
        }
    }
    pthread_join(producer, NULL);
    ring_destroy(channel.ring);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(behaves_as_a_queue_in_any_order_of_calls),
        cmocka_unit_test(pop_copies_no_more_than_fits),
        cmocka_unit_test(two_threads_lose_no_record_and_no_wake_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
