#include "filter/config.h"
#include "tests/support/unit.h"

#include <complex.h>

static void assert_response(const struct twin_config *config, unsigned microphone, double frequency,
                            double complex expected)
{
    assert_true(cabs(microphone_response(config, microphone, frequency) - expected) < 1e-6);
}

static void without_a_table_a_microphone_reads_true(void **)
{
    static const struct twin_config config;
    assert_true(microphone_response(&config, 3, 1090) == 1);
}

static void a_microphone_sampled_a_quarter_period_late_leads(void **)
{
    static const struct twin_config config = {.delays = {0, 0.25e-3}};
    assert_response(&config, 1, 1000, I);
}

static void the_table_is_interpolated_and_held_beyond_its_ends(void **)
{
    static const struct twin_config config = {
        .delays = {0, 0, 0.25e-3},
        .calibration = {.curves = {{0, 0}, {0, 3}, {3, 1}},
                        .points = {{100, 0, 0}, {200, 1, -2}, {600, -1, -10}, {50, M_LN2, M_PI_2}}},
    };
    assert_response(&config, 0, 300, 1);
    assert_response(&config, 1, 10, 1);
    assert_response(&config, 1, 150, cexp(0.5 - I));
    assert_response(&config, 1, 200, cexp(1 - 2 * I));
    assert_response(&config, 1, 500, cexp(-0.5 - 8 * I));
    assert_response(&config, 1, 5000, cexp(-1 - 10 * I));
    assert_response(&config, 2, 1000, -2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(without_a_table_a_microphone_reads_true),
        cmocka_unit_test(a_microphone_sampled_a_quarter_period_late_leads),
        cmocka_unit_test(the_table_is_interpolated_and_held_beyond_its_ends),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
