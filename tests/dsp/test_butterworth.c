#include "dsp/butterworth.h"
#include "tests/support/unit.h"

#include <complex.h>
#include <string.h>

static const double RATE = 51200;
enum {
    FRAMES = 20000
};

static double gain_at(const struct butterworth *filter, double frequency)
{
    double complex delay = cexp(-2 * I * M_PI * frequency / RATE), response = 1;
    for (const struct biquad *at = filter->sections; at < filter->sections + filter->count; at++)
        response *=
            (at->b0 + delay * (at->b1 + delay * at->b2)) / (1 + delay * (at->a1 + delay * at->a2));
    return cabs(response);
}

static double warped(double frequency)
{
    return tan(M_PI * frequency / RATE);
}

static void gains_follow_butterworths_formula(void **state)
{
    (void)state;
    const double bands[][2] = {{1050, 1150}, {28, 32}, {100, 20000}};
    for (unsigned order = 1; order <= BUTTERWORTH_MAX_ORDER; order++)
        for (int band = 0; band < 3; band++) {
            double low = bands[band][0], high = bands[band][1];
            struct butterworth band_pass, low_pass;
            assert_true(butterworth_band_pass(&band_pass, order, low, high, RATE));
            assert_true(butterworth_low_pass(&low_pass, order, high, RATE));
            for (int point = 0; point < 680; point++) {
                double frequency = 25 * pow(1.01, point), at = warped(frequency);
                double detuning =
                    (at - warped(low) * warped(high) / at) / (warped(high) - warped(low));
                assert_near(gain_at(&band_pass, frequency), 1 / hypot(1, pow(detuning, order)),
                            1e-7);
                assert_near(gain_at(&low_pass, frequency),
                            1 / hypot(1, pow(at / warped(high), order)), 1e-7);
            }
        }
}

static double tone(double frequency, int frame)
{
    return sin(2 * M_PI * frequency * frame / RATE + 1);
}

static void zero_phase_keeps_the_tone_in_place_and_drops_the_rest(void **state)
{
    (void)state;
    static double frames[FRAMES][2];
    for (int frame = 0; frame < FRAMES; frame++) {
        frames[frame][0] = tone(1090, frame) + tone(2180, frame);
        frames[frame][1] = 1e6;
    }
    struct butterworth filter;
    assert_true(butterworth_band_pass(&filter, 4, 1050, 1150, RATE));
    butterworth_zero_phase(&filter, *frames, FRAMES, 2);
    int margin = (int)butterworth_memory(&filter, 1e-4);
    assert_in_range(margin, 3000, 5000);
    for (int frame = 0; frame < FRAMES; frame++) {
        if (frame >= margin && frame < FRAMES - margin)
            assert_near(frames[frame][0], tone(1090, frame), 2e-4);
        assert_near(frames[frame][1], 0, 1e-5);
    }
}

static void impossible_filters_are_refused(void **state)
{
    (void)state;
    struct butterworth filter;
    assert_false(butterworth_band_pass(&filter, 0, 1, 2, RATE));
    assert_false(butterworth_band_pass(&filter, BUTTERWORTH_MAX_ORDER + 1, 1, 2, RATE));
    assert_false(butterworth_band_pass(&filter, 4, 2, 2, RATE));
    assert_false(butterworth_band_pass(&filter, 4, NAN, 2, RATE));
    assert_false(butterworth_low_pass(&filter, 4, RATE / 2, RATE));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(gains_follow_butterworths_formula),
        cmocka_unit_test(zero_phase_keeps_the_tone_in_place_and_drops_the_rest),
        cmocka_unit_test(impossible_filters_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
