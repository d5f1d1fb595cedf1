#include "filter/paper/divergence.h"
#include "tests/support/unit.h"

/* Whether 5000 analyses of a 100 Pa tone count as divergence. Cdd is 2000 Pa^2. */
static bool diverges(double model_gain, double spread, bool rejected)
{
    const struct resolved_config resolved = {.microphones = 1, .shapes = {{1, 0}}};
    struct divergence divergence = {0};
    for (int step = 0; step < 5000; step++) {
        double sample = 100 * cos(step);
        struct ensemble_moments forecast = {.mean = {model_gain * sample}, .variance = {spread}};
        divergence_update(&divergence, &resolved, &sample, 1, &forecast, 2000, rejected);
    }
    return divergence_detected(&divergence);
}

static void each_sign_of_divergence_is_detected_and_a_good_fit_is_not(void **state)
{
    (void)state;
    assert_false(diverges(0.9, 100, false));
    assert_true(diverges(0, 100, false));
    assert_true(diverges(0.9, 1e-6, false));
    assert_true(diverges(0.9, 100, true));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_sign_of_divergence_is_detected_and_a_good_fit_is_not),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
