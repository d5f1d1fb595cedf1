#include "filter/paper/ensemble.h"
#include "tests/support/every_isa.h"
#include "tests/support/reference.h"

static const double SAMPLE = 1 / 51200.0;

/* Only the last member moves, so that a lane which is left out or mixed up shows. */
static struct ensemble *ensemble_of(const json_t *reference, unsigned members)
{
    double member[VARIABLES] = {0};
    double resistive = reference_number(reference, "c2beta") / 2;
    double reactive = reference_number(reference, "epsilon") / 2;
    reference_numbers(reference, "state", member);
    member[NU] = reference_number(reference, "nu");
    member[RESISTIVE_COS] = resistive * cos(2 * reference_number(reference, "theta_beta"));
    member[RESISTIVE_SIN] = resistive * sin(2 * reference_number(reference, "theta_beta"));
    member[OMEGA] = reference_number(reference, "omega");
    member[REACTIVE_COS] = reactive * cos(2 * reference_number(reference, "theta_epsilon"));
    member[REACTIVE_SIN] = reactive * sin(2 * reference_number(reference, "theta_epsilon"));
    member[KAPPA] = reference_number(reference, "kappa");

    struct ensemble *ensemble = ensemble_create(members);
    for (int variable = 0; variable < VARIABLES; variable++)
        ensemble_row(ensemble, variable)[members - 1] = member[variable];
    return ensemble;
}

/* The tolerance is in Pa, and rates count as divided by omega. */
static void compare(const json_t *reference, const char *name, unsigned members, double time,
                    unsigned steps, double tolerance)
{
    struct ensemble *ensemble = ensemble_of(reference, members);
    double expected[STATES] = {0}, omega = reference_number(reference, "omega");
    reference_numbers(reference, name, expected);
    ensemble_forecast(ensemble, time, steps);
    for (int variable = 0; variable < STATES; variable++)
        assert_near(ensemble_row(ensemble, variable)[members - 1], expected[variable],
                    tolerance * (variable % 2 ? omega : 1));
    ensemble_destroy(ensemble);
}

static void the_forecast_matches_the_authors(void **state)
{
    (void)state;
    json_t *cases = reference_load("tests/reference/model.json");
    for (size_t index = 0; index < json_array_size(cases); index++) {
        const json_t *reference = json_array_get(cases, index);
        for (unsigned members = 2; members <= 50; members++)
            compare(reference, "after_35_samples", members, SAMPLE, 35, 0.02);
        /* Runge-Kutta lags by (omega dt)^5 / 120 a step: 2 mrad in 0.1 s. */
        compare(reference, "after_5120_samples", 20, SAMPLE, 5120, 2.5);
        compare(reference, "after_5120_samples", 2, SAMPLE / 16, 16 * 5120, 1e-4);
    }
    json_decref(cases);
}

static void the_derivative_matches_the_authors(void **state)
{
    (void)state;
    const double time = 1e-9;
    json_t *cases = reference_load("tests/reference/model.json");
    for (size_t index = 0; index < json_array_size(cases); index++) {
        const json_t *reference = json_array_get(cases, index);
        struct ensemble *ahead = ensemble_of(reference, 2), *behind = ensemble_of(reference, 2);
        double expected[STATES] = {0};
        reference_numbers(reference, "derivative", expected);
        ensemble_forecast(ahead, time, 1);
        ensemble_forecast(behind, -time, 1);
        for (int variable = 0; variable < STATES; variable++)
            assert_near((ensemble_row(ahead, variable)[1] - ensemble_row(behind, variable)[1]) /
                            (2 * time),
                        expected[variable], 1e-8 * fabs(expected[variable]));
        ensemble_destroy(ahead);
        ensemble_destroy(behind);
    }
    json_decref(cases);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_forecast_matches_the_authors),
        cmocka_unit_test(the_derivative_matches_the_authors),
    };
    return run_on_every_isa(tests);
}
