#include "filter/tracker/trend.h"

#include "tests/support/unit.h"

/* The rate goes from `from` at `slope`, and the power over the forcing is 1 / 2 |rate| or steady.
 */
static double time_left_after(double seconds, double from, double slope, int power_follows)
{
    struct growth_trend trend = {0};
    for (int step = 1; step <= seconds * 200; step++) {
        double rate = from + slope * step / 200;
        growth_trend_update(&trend, rate, 3, power_follows ? -0.5 / rate : 1, 1.0 / 200);
    }
    return growth_trend_time_left(&trend);
}

static void test_a_ramp_gives_its_time_to_zero(void **state)
{
    (void)state;
    assert_near(time_left_after(5, -21, 3, 1), 2, 0.11);
}

static void test_no_warning_without_every_sign(void **state)
{
    (void)state;
    assert_true(isnan(time_left_after(5, -21, 3, 0)));  /* the mode has not grown louder */
    assert_true(isnan(time_left_after(5, -3, -1, 1)));  /* it moves away */
    assert_true(isnan(time_left_after(5, -90, 12, 1))); /* it is ten sd from zero */
    assert_true(isnan(time_left_after(2, -12, 3, 1)));  /* too little is known */
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_ramp_gives_its_time_to_zero),
        cmocka_unit_test(test_no_warning_without_every_sign),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
