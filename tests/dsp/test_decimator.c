#include "dsp/notch.h"
#include "dsp/random.h"
#include "tests/support/every_isa.h"

enum {
    LONGEST = 200
};

static void recovers_any_sinusoid(void **unused)
{
    (void)unused;
    static double frames[LONGEST * DECIMATOR_CHANNELS + DECIMATOR_SLACK];
    struct random random;
    random_seed(&random, 1, 0);
    for (unsigned trial = 0; trial < 200; trial++) {
        unsigned channels = 1 + trial % DECIMATOR_CHANNELS,
                 length = 4 + random_bits(&random) % (LONGEST - 4);
        double phase_step = random_uniform(&random, 2, 7) / length;
        struct block_fit fit = {0};
        double complex phasors[DECIMATOR_CHANNELS];
        for (unsigned channel = 0; channel < channels; channel++) {
            phasors[channel] = random_normal(&random) + I * random_normal(&random);
            fit.offset[channel] = 100 * random_normal(&random);
            for (unsigned frame = 0; frame < length; frame++)
                frames[frame * channels + channel] =
                    fit.offset[channel] +
                    creal(phasors[channel] * cexp(I * phase_step * (frame - (length - 1) / 2.0)));
        }
        frames[0] = NAN;
        struct decimator *decimator = decimator_create(channels, length);
        decimator_tune(decimator, length, phase_step);
        decimator_fit(decimator, frames, &fit);
        decimator_destroy(decimator);

        assert_false(isfinite(fit.power[0]));
        for (unsigned channel = 1; channel < channels; channel++) {
            double low = INFINITY, high = -INFINITY, mean = 0, power = 0;
            for (unsigned frame = 0; frame < length; frame++) {
                double sample = frames[frame * channels + channel];
                low = fmin(low, sample);
                high = fmax(high, sample);
                mean += (sample - fit.offset[channel]) / length;
                power += pow(sample - fit.offset[channel], 2) / length;
            }
            assert_near(cabs(fit.real[channel] + I * fit.imaginary[channel] - phasors[channel]), 0,
                        1e-10);
            assert_near(fit.residual[channel], 0, 1e-10);
            assert_near(fit.mean[channel], mean, 1e-10);
            assert_near(fit.power[channel], power, 1e-10);
            assert_true(fit.low[channel] == low && fit.high[channel] == high);
        }
    }
}

static void a_notch_takes_its_tone_and_turns_another_as_it_says(void **unused)
{
    (void)unused;
    enum {
        LENGTH = 2000,
        BLOCK = 40
    };
    static double frames[LENGTH][2];
    for (int frame = 0; frame < LENGTH; frame++) {
        frames[frame][0] = cos(0.2 * frame);
        frames[frame][1] = cos(0.13 * frame);
    }
    struct notch notch = {0};
    notch_tune(&notch, 0.2, 0.02);
    for (int first = 0; first < LENGTH; first += BLOCK)
        notch_filter(&notch, frames[first], BLOCK, 2);
    for (int frame = LENGTH - BLOCK; frame < LENGTH; frame++) {
        assert_near(frames[frame][0], 0, 1e-9);
        assert_near(frames[frame][1], creal(notch_response(&notch, 0.13) * cexp(0.13 * I * frame)),
                    1e-9);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(recovers_any_sinusoid),
        cmocka_unit_test(a_notch_takes_its_tone_and_turns_another_as_it_says),
    };
    return run_on_every_isa(tests);
}
