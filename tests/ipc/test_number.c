#include "dsp/random.h"
#include "ipc/number.h"
#include "tests/support/unit.h"

#include <float.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* No larger than promised, so that the sanitizers catch a write past it. */
static char text[NUMBER_ROOM];

static const char *ended(char *end)
{
    *end = '\0';
    return text;
}

static void reals_read_as_printf_writes_them(void **state)
{
    (void)state;
    const double values[] = {
        0,       1,       -1,      0.1,  1000,         1090.25,   -0.0023,     1.2e-5, 1e-4,
        1e7,     9999999, 1234567, 1e22, 1e-22,        9999999.6, 0.999999996, 1e-100, -1e100,
        DBL_MAX, DBL_MIN, 5e-324,  0.5,  9.9999996e-5, 100.001,   9.999999e-5};
    for (size_t index = 0; index < sizeof values / sizeof *values; index++) {
        char expected[64];
        snprintf(expected, sizeof expected, "%.7g", values[index]);
        assert_string_equal(ended(number_real(text, values[index])), expected);
    }
    assert_string_equal(ended(number_real(text, -0.0)), "0");
}

static void any_real_keeps_seven_digits(void **state)
{
    (void)state;
    struct random random;
    random_seed(&random, 1, 0);
    for (int trial = 0; trial < 200000; trial++) {
        double reach = trial % 2 ? 9 : 300, power = random_uniform(&random, -reach, reach);
        /* Some lie within a rounding of a power of ten. */
        if (trial % 5 == 0)
            power = round(power) + random_uniform(&random, -1e-7, 1e-7);
        double value = (trial % 3 ? 1 : -1) * pow(10, power);
        char *end;
        double read = strtod(ended(number_real(text, value)), &end);
        assert_int_equal(*end, '\0');
        assert_near(read, value, 0.50001e-6 * pow(10, floor(power)));
        assert_true(strlen(text) <= strlen("-1.234567e-100"));
    }
}

static void what_is_not_finite_is_empty_or_null(void **state)
{
    (void)state;
    const double values[] = {NAN, INFINITY, -INFINITY};
    for (int index = 0; index < 3; index++) {
        assert_string_equal(ended(number_real(text, values[index])), "");
        assert_string_equal(ended(number_json(text, values[index])), "null");
    }
    assert_string_equal(ended(number_json(text, -2.5)), "-2.5");
}

static void integers_are_exact(void **state)
{
    (void)state;
    struct random random;
    random_seed(&random, 2, 0);
    for (int trial = 0; trial < 20000; trial++) {
        uint64_t value = random_bits(&random) >> trial % 64;
        char expected[32];
        snprintf(expected, sizeof expected, "%" PRIu64, value);
        assert_string_equal(ended(number_unsigned(text, value)), expected);
    }
    assert_string_equal(ended(number_unsigned(text, 100000000)), "100000000");
}

static void a_time_names_its_frame_after_ten_years(void **state)
{
    (void)state;
    const double rates[] = {2000, 44100, 51200, 12345.678, 400000};
    struct random random;
    random_seed(&random, 3, 0);
    for (int trial = 0; trial < 50000; trial++) {
        double rate = rates[trial % 5];
        uint64_t frame = (uint64_t)random_uniform(&random, 0, 3.2e8 * rate) >> trial % 47;
        assert_near(strtod(ended(number_time(text, frame, rate)), NULL) * rate, (double)frame, 0.1);
    }
    assert_string_equal(ended(number_time(text, 0, 51200)), "0");
    assert_string_equal(ended(number_time(text, 76800, 51200)), "1.5");
    assert_string_equal(ended(number_time(text, 34, 50000)), "0.00068");
    assert_string_equal(ended(number_seconds(text, 1772460451000000001)), "1772460451.000000001");
    assert_string_equal(ended(number_seconds(text, -250000000)), "-0.25");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reals_read_as_printf_writes_them),
        cmocka_unit_test(any_real_keeps_seven_digits),
        cmocka_unit_test(what_is_not_finite_is_empty_or_null),
        cmocka_unit_test(integers_are_exact),
        cmocka_unit_test(a_time_names_its_frame_after_ten_years),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
