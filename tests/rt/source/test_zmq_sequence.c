#include "rt/clock.h"
#include "rt/source/zmq_sequence.h"
#include "tests/support/unit.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    RATE = 1000,
    FIRST = 5000,
};

static struct block_place place(struct block_sequence *sequence, const char *stream, uint64_t frame,
                                uint32_t count, int64_t milliseconds)
{
    struct block_header header = {.frame = frame, .count = count};
    snprintf(header.stream, sizeof header.stream, "%s", stream);
    return block_sequence_place(sequence, &header, SECOND + milliseconds * MILLISECOND);
}

static void expect(struct block_place got, uint64_t frame, uint32_t repeated, enum gap_cause cause)
{
    assert_int_equal(got.frame, frame);
    assert_int_equal(got.repeated, repeated);
    assert_int_equal(got.cause, cause);
}

static void no_frame_slips_whatever_is_lost_or_repeated(void **unused)
{
    (void)unused;
    unsigned seed = 1;
    const uint64_t start = UINT64_C(1) << 50;
    struct block_sequence sequence = {.rate = RATE, .next = FIRST};
    expect(place(&sequence, "a", start, 100, 0), FIRST, 0, GAP_NONE);
    uint64_t reached = 100;
    for (int i = 0; i < 100000; i++) {
        uint64_t frame = reached + (rand_r(&seed) % 2 ? 0 : rand_r(&seed) % 200 - 100);
        uint32_t count = 1 + rand_r(&seed) % 100;
        struct block_place got = place(&sequence, "a", start + frame, count, (int64_t)reached);
        if (frame + count <= reached) {
            assert_int_equal(got.repeated, count);
            continue;
        }
        uint64_t first_new = frame > reached ? frame : reached;
        expect(got, FIRST + first_new, first_new - frame, frame > reached ? GAP_LOST : GAP_NONE);
        reached = frame + count;
    }
}

static void the_clock_measures_the_pause_before_a_new_stream(void **unused)
{
    (void)unused;
    struct block_sequence sequence = {.rate = RATE, .next = FIRST};
    place(&sequence, "a", 0, 100, 100);
    expect(place(&sequence, "b", 0, 100, 3200), FIRST + 3100, 0, GAP_RESTART);
    expect(place(&sequence, "b", 100, 100, 3300), FIRST + 3200, 0, GAP_NONE);
    expect(place(&sequence, "c", 0, 100, 3300), FIRST + 3301, 0, GAP_RESTART);
}

static void a_gap_holds_at_least_the_frames_that_a_new_count_has_passed(void **unused)
{
    (void)unused;
    struct block_sequence sequence = {.rate = RATE, .next = FIRST};
    place(&sequence, "a", 0, 100, 400); /* late, so that the pause seems shorter than it is */
    expect(place(&sequence, "b", 200, 100, 450), FIRST + 300, 0, GAP_RESTART);
    /* This count began long before the pause. */
    expect(place(&sequence, "c", 1000000, 100, 1050), FIRST + 900, 0, GAP_RESTART);
}

static void a_count_that_went_back_under_the_same_name_is_a_restart(void **unused)
{
    (void)unused;
    struct block_sequence sequence = {.rate = RATE, .next = FIRST};
    place(&sequence, "a", 90000, 100, 100);
    for (int i = 0; i <= 10; i++)
        assert_int_equal(place(&sequence, "a", 100 * i, 100, 200 + 100 * i).repeated, 100);
    expect(place(&sequence, "a", 1100, 100, 1300), FIRST + 1200, 0, GAP_RESTART);
}

static void repeats_on_both_sides_of_a_pause_are_no_restart(void **unused)
{
    (void)unused;
    struct block_sequence sequence = {.rate = RATE, .next = FIRST};
    place(&sequence, "a", 0, 100, 100);
    assert_int_equal(place(&sequence, "a", 0, 100, 110).repeated, 100);
    assert_int_equal(place(&sequence, "a", 0, 100, 5000).repeated, 100);
    expect(place(&sequence, "a", 100, 100, 5000), FIRST + 100, 0, GAP_NONE);
}

static void a_jump_is_believed_if_the_time_has_passed(void **unused)
{
    (void)unused;
    struct block_sequence sequence = {.rate = RATE, .next = FIRST};
    place(&sequence, "a", 0, 100, 100);
    place(&sequence, "a", 100, 100, 3600100); /* it lay in the sender's queue for an hour */
    expect(place(&sequence, "a", 3600000, 100, 3600100), FIRST + 3600000, 0, GAP_LOST);
    expect(place(&sequence, "a", 7200000, 100, 3600700), FIRST + 3600600, 0, GAP_RESTART);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_frame_slips_whatever_is_lost_or_repeated),
        cmocka_unit_test(the_clock_measures_the_pause_before_a_new_stream),
        cmocka_unit_test(a_gap_holds_at_least_the_frames_that_a_new_count_has_passed),
        cmocka_unit_test(a_count_that_went_back_under_the_same_name_is_a_restart),
        cmocka_unit_test(repeats_on_both_sides_of_a_pause_are_no_restart),
        cmocka_unit_test(a_jump_is_believed_if_the_time_has_passed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
