/* The learnt map, on made-up results whose growth rates are known. */
#include "daemon/settings/map_file.h"
#include "dsp/random.h"
#include "filter/forecast/forecaster.h"
#include "tests/support/unit.h"

#include <stdlib.h>
#include <string.h>

static struct forecaster forecaster;
static struct random noise;
static double now;

static void begin(uint64_t seed)
{
    memset(&forecaster, 0, sizeof forecaster);
    map_name_conditions(&forecaster.map, &(struct condition_names){3, {"x", "still", "y"}});
    random_seed(&noise, seed, 0);
}

/* As the twin's over a second, which overstates a damping by 1 1/s. */
static float estimate_of(double growth_rate)
{
    return (float)(growth_rate - (growth_rate < 0) + 3 * random_normal(&noise));
}

/* Mode 1 has the growth rate `first`, and mode 2 `second` unless that is NaN. Counts departures. */
static unsigned hold(int seconds, double x, double y, double first, double second)
{
    unsigned departed = 0;
    now += 10; /* a pause, so that no lag is assumed */
    for (int second_count = 0; second_count < seconds; second_count++) {
        struct rig_sample sample = {
            .count = isnan(second) ? 1 : 2,
            .modes = {{1, 1, 400, estimate_of(first), 2, .state = {NAN}},
                      {2, 0, 900, estimate_of(second), 2, .state = {NAN}}},
        };
        for (int step = 0; step < SAMPLES_PER_SECOND; step++) {
            struct map_departure departures[MAX_MODES];
            sample.time = now += 1.0 / SAMPLES_PER_SECOND;
            sample.conditions[0] = x;
            sample.conditions[1] = 300 + random_normal(&noise);
            sample.conditions[2] = y;
            departed += forecaster_add(&forecaster, &sample, departures);
        }
    }
    return departed;
}

static struct margins margins_now(void)
{
    struct margins margins;
    forecaster_margins(&forecaster, 2, &margins);
    return margins;
}

/* From -34 to -10 1/s, which would reach zero at x = 34. */
static unsigned climb(double shift)
{
    unsigned departed = 0;
    for (int x = 0; x <= 24; x += 4)
        departed += hold(20, x, 1, x - 34 + shift, NAN);
    return departed;
}

static void a_staircase_gives_the_boundary_and_a_cautious_edge(void **)
{
    for (int seed = 1; seed <= 5; seed++) {
        begin(seed);
        assert_int_equal(climb(0), 0);
        struct margins margins = margins_now();
        assert_int_equal(margins.count, 2); /* noise is no variation */
        const struct margin *up = &margins.each[0], *down = &margins.each[1];
        assert_string_equal(up->condition, "x");
        assert_near(up->boundary, 34, 3);
        assert_true(up->mode == 1 && up->safe > 25 && up->safe < 34);
        assert_true(isnan(down->boundary) && down->safe < 0);
    }
}

static void each_direction_and_condition_has_its_own_limit(void **)
{
    begin(1);
    for (int y = 0; y < 3; y++)
        for (int x = 0; x <= 20; x += 5)
            hold(10, x, y, x + 4 * y - 34, -10 - x);
    hold(10, 10, 1, -20, -20);
    struct margins margins = margins_now();
    assert_int_equal(margins.count, 4);
    assert_true(margins.each[0].mode == 1 && margins.each[1].mode == 2);
    assert_near(margins.each[0].boundary, 30, 3);
    assert_near(margins.each[1].boundary, -10, 3);
    assert_near(margins.each[2].boundary, 6, 1.5);
}

static void a_hump_that_was_heard_for_a_moment_sets_no_limit(void **)
{
    begin(1);
    climb(0);
    hold(2, 24, 1, -10, -15);
    assert_true(margins_now().each[0].safe > 25);
    hold(10, 24, 1, -10, -3);
    assert_true(margins_now().each[0].safe < 25);
}

static void a_damped_mode_that_rises_quickly_sets_its_limit(void **)
{
    begin(1);
    for (int x = 0; x <= 40; x += 10)
        hold(1, x, 1, x - 50, NAN);
    struct margin up = margins_now().each[0];
    assert_true(up.mode == 1 && up.safe < 50);
}

static void past_the_boundary_the_margin_lies_behind(void **)
{
    begin(1);
    climb(16);
    struct margin up = margins_now().each[0], down = margins_now().each[1];
    assert_near(up.boundary, 18, 1);
    assert_true(up.safe < up.boundary && up.safe > 15);
    assert_true(down.safe < 0 && isnan(down.boundary));
}

static void a_changed_rig_is_told_once_and_learnt_again(void **)
{
    begin(1);
    climb(0);
    assert_int_equal(hold(40, 12, 1, -22 + 8, NAN), 1);
    assert_near(margins_now().each[0].boundary, 26, 4);
}

static void a_long_run_stays_bounded_and_survives_its_file(void **)
{
    begin(1);
    for (int visit = 0; visit < 100; visit++) {
        double x = random_uniform(&noise, 0, 24);
        assert_int_equal(hold(7, x, 1, x - 34, NAN), 0);
    }
    double boundary = margins_now().each[0].boundary;
    assert_near(boundary, 34, 1.5);

    char *text = map_encode(&forecaster.map);
    struct error error;
    forecaster_forget_map(&forecaster);
    assert_false(map_decode(&forecaster.map, text, strlen(text) - 1, &error));
    assert_int_equal(margins_now().count, 0);
    assert_true(map_decode(&forecaster.map, text, strlen(text), &error));
    assert_near(margins_now().each[0].boundary, boundary, 0.3);
    free(text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_staircase_gives_the_boundary_and_a_cautious_edge),
        cmocka_unit_test(each_direction_and_condition_has_its_own_limit),
        cmocka_unit_test(a_hump_that_was_heard_for_a_moment_sets_no_limit),
        cmocka_unit_test(a_damped_mode_that_rises_quickly_sets_its_limit),
        cmocka_unit_test(past_the_boundary_the_margin_lies_behind),
        cmocka_unit_test(a_changed_rig_is_told_once_and_learnt_again),
        cmocka_unit_test(a_long_run_stays_bounded_and_survives_its_file),
    };
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
