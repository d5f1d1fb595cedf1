#include "filter/tracker/trend.h"

#include "tests/support/unit.h"

#include <stdbool.h>

struct course {
    double steady, seconds; /* s before the change, and after it */
    double from, slope;     /* of the growth rate: 1/s, 1/s^2 */
    double louder;          /* a factor on the forcing at the change */
    bool power_lags;        /* it stays as it was, whatever the rate */
};

static double time_left_after(struct course course)
{
    const double interval = 0.005;
    struct growth_trend trend = {0};
    for (int step = 1; step * interval <= course.steady + course.seconds; step++) {
        double since = fmax(step * interval - course.steady, 0);
        double rate = course.from + course.slope * since, forcing = since > 0 ? course.louder : 1;
        double power = -forcing / (course.power_lags ? course.from : rate);
        growth_trend_update(
            &trend, &(struct trend_sample){rate, 3, power, forcing, 2, -(rate < -6)}, interval);
    }
    return growth_trend_time_left(&trend);
}

static void test_a_ramp_gives_its_time_to_zero(void **state)
{
    (void)state;
    for (int steady = 0; steady <= 60; steady += 10)
        assert_near(time_left_after((struct course){steady, 4, -21, 4, 1, false}), 1.25, 0.3);
}

static void test_no_warning_without_every_sign(void **state)
{
    (void)state;
    const struct course courses[] = {
        {20, 4, -21, 4, 1, true},   /* the mode has not grown louder */
        {20, 2, -8, 0, 16, false},  /* it has, but so has the forcing */
        {20, 4, -3, -1, 1, false},  /* it moves away */
        {20, 4, -90, 15, 1, false}, /* it is ten sd from zero */
        {20, 4, -5, 1, 1, false},   /* it never was stable */
        {20, 1, -21, 4, 1, false},  /* too little has changed */
    };
    for (size_t index = 0; index < sizeof courses / sizeof *courses; index++)
        assert_true(isnan(time_left_after(courses[index])));
}

static void test_a_step_warns_only_until_it_has_stayed(void **state)
{
    (void)state;
    const double interval = 0.005;
    struct growth_trend trend = {0};
    double last_warning = 0;
    for (int step = 1; step * interval < 30; step++) {
        double rate = step * interval < 20 ? -45 : -10;
        growth_trend_update(&trend, &(struct trend_sample){rate, 3, -1 / rate, 1, 2, -1}, interval);
        last_warning = isnan(growth_trend_time_left(&trend)) ? last_warning : step * interval;
    }
    assert_near(last_warning, 22, 0.6);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_ramp_gives_its_time_to_zero),
        cmocka_unit_test(test_no_warning_without_every_sign),
        cmocka_unit_test(test_a_step_warns_only_until_it_has_stayed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
