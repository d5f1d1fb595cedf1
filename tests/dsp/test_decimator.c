#include "dsp/arithmetic.h"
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
        struct block_fit alone = fit;
        decimator_fit(decimator, frames, &fit);
        decimator_fit_sinusoid(decimator, frames, &alone);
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
            assert_near(cabs(alone.real[channel] + I * alone.imaginary[channel] - phasors[channel]),
                        0, 1e-10);
            assert_near(alone.residual[channel], 0, 1e-10);
            assert_near(fit.mean[channel], mean, 1e-10);
            assert_near(fit.power[channel], power, 1e-10);
            assert_true(fit.low[channel] == low && fit.high[channel] == high);
        }
    }
}

static void notches_take_their_tones_and_turn_another_as_they_say(void **unused)
{
    (void)unused;
    enum {
        LENGTH = 2000,
        BLOCK = 40,
        WIDTH = 5
    };
    static const double offsets[DECIMATOR_CHANNELS] = {1, 2, 3, 4, 5};
    static double frames[LENGTH + MAX_LANES][WIDTH], out[BLOCK + MAX_LANES][WIDTH];
    for (unsigned count = 1; count <= MAX_NOTCHES; count++) {
        struct notch notches[MAX_NOTCHES] = {0};
        double complex response = 1;
        for (unsigned index = 0; index < count; index++) {
            notch_tune(&notches[index], CMPLX(0, 0.2 * (index + 1)),
                       CMPLX(-0.02, 0.2 * (index + 1)));
            response *= notch_response(&notches[index], cexp(-0.13 * I));
        }
        for (int frame = 0; frame < LENGTH; frame++)
            for (int m = 0; m < WIDTH; m++)
                frames[frame][m] = offsets[m] + cos(0.2 * count * frame) + m * cos(0.13 * frame);
        for (int first = 0; first < LENGTH; first += BLOCK)
            KERNELS_CHOOSE(notch_kernels)
                ->filter(notches, count, frames[first], offsets, out[0], BLOCK, WIDTH);
        for (int frame = 0; frame < BLOCK; frame++)
            for (int m = 0; m < WIDTH; m++)
                assert_near(out[frame][m],
                            m * creal(response * cexp(0.13 * I * (LENGTH - BLOCK + frame))), 1e-9);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(recovers_any_sinusoid),
        cmocka_unit_test(notches_take_their_tones_and_turn_another_as_they_say),
    };
    return run_on_every_isa(tests);
}
