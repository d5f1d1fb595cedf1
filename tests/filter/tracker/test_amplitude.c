#include "filter/tracker/carrier_line.h"

#include "dsp/arithmetic.h"
#include "dsp/random.h"
#include "tests/support/unit.h"

static const double STEP = 0.005, OMEGA_OF_MODE = 660; /* s, rad/s */

struct mode {
    struct amplitude_statistics whole;
    struct carrier_line line;
    double time;
};

static void hear(struct mode *mode, double complex envelope, double forcing)
{
    mode->time += STEP;
    double complex z = envelope * cexp(I * OMEGA_OF_MODE * mode->time);
    struct posterior posterior = {.mean = {creal(z), cimag(z), [OMEGA] = OMEGA_OF_MODE},
                                  .forcing = forcing};
    amplitude_statistics_update(&mode->whole, &posterior, 1, STEP);
    carrier_line_update(&mode->line, &posterior, &mode->whole, STEP);
}

/* An exact Ornstein-Uhlenbeck envelope of unit power, whose forcing is twice its damping. */
static void test_a_damped_mode_never_passes_for_a_cycle(void **state)
{
    (void)state;
    struct random random;
    random_seed(&random, 1, 0);
    const double dampings[] = {8, 30, 150};
    for (size_t index = 0; index < 3; index++) {
        struct mode mode = {0};
        double kept = exp(-dampings[index] * STEP), complex_noise = sqrt((1 - kept * kept) / 2);
        double complex envelope = 1;
        while (mode.time < 300) {
            double real = random_normal(&random), imaginary = random_normal(&random);
            envelope = kept * envelope + complex_noise * CMPLX(real, imaginary);
            hear(&mode, envelope, 2 * dampings[index]);
            assert_false(amplitude_is_sustained(&mode.whole));
            assert_false(amplitude_is_too_steady(&mode.line.amplitude));
        }
        assert_near(mode.whole.mean, sqrt(M_PI) / 2, 0.25);
    }
}

static void test_a_modulated_cycle_shows_in_its_carrier_alone(void **state)
{
    (void)state;
    struct mode mode = {0};
    while (mode.time < 2)
        hear(&mode, 1 + 0.6 * cos(2 * M_PI * 21 * mode.time), 30);
    assert_false(amplitude_is_sustained(&mode.whole));
    assert_true(amplitude_is_too_steady(&mode.line.amplitude));
}

static void test_a_steady_amplitude_is_sustained_until_it_decays(void **state)
{
    (void)state;
    struct mode mode = {0};
    while (mode.time < 3)
        hear(&mode, 1 + 0.05 * sin(9 * mode.time), 1);
    assert_true(amplitude_is_sustained(&mode.whole));
    while (mode.time < 3.4)
        hear(&mode, exp(-20 * (mode.time - 3)), 1);
    assert_false(amplitude_is_sustained(&mode.whole));
}

static void test_growth_is_remembered_until_the_mode_dies_down(void **state)
{
    (void)state;
    struct amplitude_statistics statistics = {.power = 100};
    amplitude_note_growth(&statistics, 10, true, STEP);
    for (int step = 1; step * STEP < 2; step++)
        amplitude_note_growth(&statistics, 10 * exp(step * STEP), false, STEP);
    assert_true(statistics.grown > 0);
    amplitude_note_growth(&statistics, 5, false, STEP);
    assert_near(statistics.grown, 0, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_damped_mode_never_passes_for_a_cycle),
        cmocka_unit_test(test_a_modulated_cycle_shows_in_its_carrier_alone),
        cmocka_unit_test(test_a_steady_amplitude_is_sustained_until_it_decays),
        cmocka_unit_test(test_growth_is_remembered_until_the_mode_dies_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
