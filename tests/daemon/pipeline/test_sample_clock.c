#include "daemon/pipeline/sample_clock.h"

#include "dsp/random.h"
#include "rt/clock.h"
#include "tests/support/unit.h"

enum {
    RATE = 48000,
    BLOCK = 480
};

/* A source whose blocks arrive up to 8 ms late. */
struct source {
    struct sample_clock clock;
    struct random random;
    uint64_t frame;
    double true_rate;
    int64_t sampled, arrived, dated; /* the last block's end */
};

static struct source source_at(uint64_t frame, double true_rate)
{
    struct source source = {.frame = frame, .true_rate = true_rate, .sampled = 1000 * SECOND};
    random_seed(&source.random, 1, 0);
    sample_clock_start(&source.clock, RATE, frame, source.sampled);
    return source;
}

/* Returns the last block's error in seconds, and checks that the dates always rise. */
static double run(struct source *source, double seconds)
{
    for (int block = 0; block < seconds * RATE / BLOCK; block++) {
        source->frame += BLOCK;
        source->sampled += llround(BLOCK / source->true_rate * SECOND);
        int64_t due = source->sampled + (int64_t)random_uniform(&source->random, 0, 8e6);
        source->arrived = due > source->arrived ? due : source->arrived;
        sample_clock_arrive(&source->clock, source->frame, source->arrived);
        sample_clock_advance(&source->clock, BLOCK);
        int64_t dated = source->clock.origin + (int64_t)((double)source->frame / RATE * SECOND);
        assert_true(dated > source->dated);
        source->dated = dated;
    }
    return (double)(source->dated - source->sampled) / SECOND;
}

static void a_drifting_clock_is_followed_and_measured_even_after_ten_years(void **unused)
{
    (void)unused;
    for (int ppm = -200; ppm <= 200; ppm += 400) {
        struct source source = source_at(UINT64_C(315576000) * RATE, RATE * (1 + ppm * 1e-6));
        assert_true(isnan(source.clock.measured_rate));
        assert_near(run(&source, 600), 0, 1e-3);
        assert_near(source.clock.measured_rate, source.true_rate, 20e-6 * RATE);
    }
}

static void a_backlog_keeps_its_dates(void **unused)
{
    (void)unused;
    struct source source = source_at(0, RATE);
    run(&source, 5.5);
    source.arrived += 3 * SECOND;
    for (int i = 0; i < 100; i++)
        assert_near(run(&source, 0.05), 0, 1e-3);
}

static void a_source_that_paused_is_dated_anew(void **unused)
{
    (void)unused;
    struct source source = source_at(0, RATE);
    run(&source, 5.5);
    source.sampled += 3 * SECOND;
    assert_near(run(&source, 1.1), 0, 1e-3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_drifting_clock_is_followed_and_measured_even_after_ten_years),
        cmocka_unit_test(a_backlog_keeps_its_dates),
        cmocka_unit_test(a_source_that_paused_is_dated_anew),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
