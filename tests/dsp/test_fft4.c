#include "dsp/fft4.h"
#include "dsp/random.h"
#include "tests/support/unit.h"

#include <complex.h>

static void each_lane_is_the_discrete_fourier_transform(void **unused)
{
    (void)unused;
    enum {
        LONGEST = 512
    };
    struct random random;
    random_seed(&random, 1, 0);
    for (size_t length = 16; length <= LONGEST; length *= 2) {
        float4 samples[LONGEST];
        struct complex4 bins[LONGEST / 2];
        struct fft4 *fft = fft4_create(length);
        for (size_t n = 0; n < length; n++) {
            for (int lane = 0; lane < 4; lane++)
                samples[n][lane] = (float)random_normal(&random);
            fft4_input(fft)[n] = samples[n];
        }
        fft4_transform(fft, bins);
        for (size_t k = 0; k < length / 2; k++)
            for (int lane = 0; lane < 4; lane++) {
                double complex sum = 0;
                for (size_t n = 0; n < length; n++)
                    sum +=
                        samples[n][lane] * cexp(-2 * M_PI * I * (double)(k * n) / (double)length);
                assert_near(bins[k].real[lane], creal(sum), 1e-4);
                assert_near(bins[k].imaginary[lane], cimag(sum), 1e-4);
            }
        fft4_destroy(fft);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_lane_is_the_discrete_fourier_transform)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
