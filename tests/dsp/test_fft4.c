#include "dsp/fft4.h"
#include "dsp/random.h"
#include "tests/support/every_isa.h"

#include <complex.h>

enum {
    LONGEST = 2048, /* long enough to be split depth first */
    WIDTH = 5,
    LEFT_OUT = 2, /* a channel that is not chosen, and holds no numbers */
};

static double complex windowed_transform(double frames[][WIDTH], size_t length, int channel,
                                         double offset, size_t k)
{
    double complex sum = 0;
    for (size_t n = 0; n < length; n++) {
        double angle = 2 * M_PI * (double)n / (double)length;
        sum += (frames[n][channel] - offset) * (1 - cos(angle)) / 2 * cexp(-I * angle * (double)k);
    }
    return channel == LEFT_OUT ? 0 : sum;
}

static void each_channel_is_the_discrete_fourier_transform(void **unused)
{
    (void)unused;
    const double offsets[] = {1e5, -3, 0, 0};
    struct random random;
    random_seed(&random, 1, 0);
    for (size_t length = FFT4_SHORTEST; length <= LONGEST; length *= 2) {
        double frames[LONGEST][WIDTH], powers[LONGEST / 2];
        for (size_t n = 0; n < length; n++) {
            random_normals(&random, frames[n], WIDTH);
            frames[n][0] += offsets[0];
            frames[n][1] += offsets[1];
            frames[n][LEFT_OUT] = NAN;
        }
        struct fft4 *fft = fft4_create(length, 2);
        struct four_channels channels = {WIDTH, 15 & ~(1U << LEFT_OUT), .offsets = {1e5, -3}};
        float4 ring[LONGEST];
        fft4_convert(fft, &channels, frames[0], 8, ring + length - 8);
        fft4_convert(fft, &channels, frames[8], length - 8, ring);
        fft4_transform(fft, &(struct fft4_segment){ring, length, length - 8, .scale = 1}, 1);
        fft4_powers(fft, 1, 2, powers);
        struct complex4_array bins = fft4_bins(fft, 1);
        for (size_t k = 0; k < length / 2; k++) {
            double power = 0;
            for (int channel = 0; channel < FFT4_CHANNELS; channel++) {
                double complex bin =
                    windowed_transform(frames, length, channel, offsets[channel], k);
                assert_near(bins.real[k][channel], creal(bin), 1e-4);
                assert_near(bins.imaginary[k][channel], cimag(bin), 1e-4);
                power += creal(bin * conj(bin));
            }
            assert_near(powers[k], 2 * power, 1e-5 * power);
        }
        fft4_destroy(fft);
    }
}

static void a_short_segment_has_its_spectrum_in_fewer_bins(void **unused)
{
    (void)unused;
    struct random random;
    random_seed(&random, 2, 0);
    for (size_t length = 256; length <= 512; length *= 2) {
        const size_t count = length / 4;
        const double slope = 0.5, scale = 3;
        double frames[128][WIDTH], ramped[128][WIDTH];
        for (size_t n = 0; n < count; n++) {
            random_normals(&random, frames[n], WIDTH);
            for (int channel = 0; channel < WIDTH; channel++)
                ramped[n][channel] = frames[n][channel] + slope * (double)n;
        }
        struct fft4 *fft = fft4_create(length, 1);
        struct four_channels channels = {WIDTH, 15, .slopes = {slope}};
        float4 ring[128];
        fft4_convert(fft, &channels, ramped[0], 7, ring);
        fft4_convert(fft, &channels, ramped[7], count - 7, ring + 7);
        fft4_transform(fft, &(struct fft4_segment){ring, count, 0, 2, (float)scale}, 0);
        for (size_t k = 0; k < count / 2; k++) {
            const double complex bin = scale * windowed_transform(frames, count, 0, 0, k);
            assert_near(fft4_bins(fft, 0).real[4 * k][0], creal(bin), 1e-4);
            assert_near(fft4_bins(fft, 0).imaginary[4 * k][0], cimag(bin), 1e-4);
        }
        fft4_destroy(fft);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_channel_is_the_discrete_fourier_transform),
        cmocka_unit_test(a_short_segment_has_its_spectrum_in_fewer_bins)};
    return run_on_every_isa(tests);
}
