#include "dsp/random.h"
#include "rt/source/pace.h"
#include "tests/support/unit.h"

enum {
    RATE = 48000,
    BLOCK = 480
};

struct stream {
    struct frame_dater dater;
    struct random random;
    struct chunk chunk;
    double time; /* s */
};

static struct stream stream_of(bool pipe)
{
    struct stream stream = {{.rate = RATE, .uncounted = pipe}, .time = 100};
    random_seed(&stream.random, 1, 0);
    return stream;
}

/* Blocks come at `speed` times real time, each up to 5 ms late. Returns the last one's lag. */
static double run(struct stream *stream, double seconds, double speed)
{
    struct chunk *chunk = &stream->chunk;
    double lag = NAN;
    for (double end = stream->time + seconds; stream->time < end; chunk->cause = GAP_NONE) {
        stream->time += BLOCK / speed / RATE;
        chunk->frame += BLOCK;
        chunk->count = BLOCK;
        chunk->time = llround((stream->time + random_uniform(&stream->random, 0, 0.005)) * SECOND);
        lag = (double)(chunk->time - frame_dater_take(&stream->dater, chunk)) / SECOND;
    }
    return lag;
}

static void a_clock_that_drifts_for_ten_hours_has_no_lag(void **)
{
    for (int ppm = -500; ppm <= 500; ppm += 1000) {
        struct stream stream = stream_of(false);
        assert_near(run(&stream, 36000, 1 + ppm * 1e-6), 0, 0.006);
    }
}

static void a_slow_link_lags_by_what_it_has_not_carried(void **)
{
    static const double shares[] = {0.4, 0.9, 0.99};
    for (int i = 0; i < 6; i++) {
        struct stream stream = stream_of(i % 2);
        double behind = 200 * (1 - shares[i / 2]);
        assert_near(run(&stream, 200, shares[i / 2]), behind - 200 * MAX_DRIFT, 0.02);
        assert_near(run(&stream, behind / 9, 10), 0, 0.02);
    }
}

static void a_delay_stands_until_the_sender_begins_a_new_count(void **)
{
    struct stream stream = stream_of(false);
    run(&stream, 5, 1);
    stream.time += 4;
    assert_near(run(&stream, 60, 1), 4, 0.1);
    stream.chunk.cause = GAP_RESTART;
    assert_near(run(&stream, 5, 0.9), 4.5, 0.1);
    assert_near(run(&stream, 5, 1), 0, 0.006);
}

static void a_pipe_that_has_lost_frames_is_believed_once_it_keeps_pace(void **)
{
    struct stream stream = stream_of(true);
    run(&stream, 5, 1);
    stream.time += 4;
    assert_near(run(&stream, 1, 1), 4, 0.02);
    assert_near(run(&stream, 3, 1), 0, 0.006);
}

static void a_recording_may_wait_for_the_twin(void **)
{
    struct stream stream = stream_of(true);
    stream.chunk.faster_than_real_time = true;
    run(&stream, 1, 20);
    stream.time += 5;
    stream.chunk.faster_than_real_time = false;
    assert_near(run(&stream, 0.01, 1), 0, 0.006);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_clock_that_drifts_for_ten_hours_has_no_lag),
        cmocka_unit_test(a_slow_link_lags_by_what_it_has_not_carried),
        cmocka_unit_test(a_delay_stands_until_the_sender_begins_a_new_count),
        cmocka_unit_test(a_pipe_that_has_lost_frames_is_believed_once_it_keeps_pace),
        cmocka_unit_test(a_recording_may_wait_for_the_twin),
    };
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
