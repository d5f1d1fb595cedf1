/* The line's shape against a sum over lags, and the fit against spectra whose truth is known. */
#include "dsp/random.h"
#include "filter/survey/spectral_fit.h"
#include "tests/support/unit.h"

enum {
    LENGTH = 512, /* of the window that is summed over */
    BINS = 2048,
    AVERAGES = 12,
};

/* 2 Re of the sum over lags of the window's and the mode's autocorrelations. */
static double density_by_lags(double offset, double damping, double bandwidth)
{
    double sum = 0;
    for (int lag = 0; lag < LENGTH; lag++) {
        double window = 0, time = (double)lag / LENGTH;
        for (int at = 0; at + lag < LENGTH; at++)
            window += square(sin(M_PI * at / LENGTH) * sin(M_PI * (at + lag) / LENGTH)) /
                      (0.375 * LENGTH);
        double mode = (bandwidth * exp(-damping * time) - damping * exp(-bandwidth * time)) /
                      (bandwidth - damping);
        sum += (lag ? 2 : 1) * window * mode * cos(2 * M_PI * offset * time) / LENGTH;
    }
    return sum;
}

static struct line_densities densities_of(double centre, double damping, double bandwidth,
                                          double bin)
{
    const struct line_shape shape = line_shape_of(centre, damping, bandwidth);
    struct line_densities densities;
    line_shape_at(&shape, (double[BIN_BATCH]){bin}, &densities);
    return densities;
}

static double value_of(double centre, double damping, double bandwidth, double bin)
{
    return densities_of(centre, damping, bandwidth, bin).value[0];
}

static void the_shape_is_that_of_a_windowed_resonance(void **unused)
{
    (void)unused;
    struct random random;
    random_seed(&random, 1, 0);
    for (int trial = 0; trial < 40; trial++) {
        const double centre = 100.05 + 0.9 * random_uniform(&random, 0, 1), bin = 97 + trial % 8,
                     step = 1e-4;
        const double damping = exp(8 * random_uniform(&random, 0, 1) - 5), bandwidth = damping + 40;
        const struct line_densities density = densities_of(centre, damping, bandwidth, bin);
        assert_true(fabs(density.value[0] / density_by_lags(bin - centre, damping, bandwidth) - 1) <
                    2e-3);
        assert_true(fabs(value_of(centre + step, damping, bandwidth, bin) -
                         value_of(centre - step, damping, bandwidth, bin) -
                         2 * step * density.by_centre[0]) < 1e-9);
        assert_true(fabs(value_of(centre, damping + step, bandwidth, bin) -
                         value_of(centre, damping - step, bandwidth, bin) -
                         2 * step * density.by_damping[0]) < 1e-9);
        assert_true(fabs(value_of(centre, damping, bandwidth + step, bin) -
                         value_of(centre, damping, bandwidth - step, bin) -
                         2 * step * density.by_bandwidth[0]) < 1e-9);
    }
}

struct true_line {
    double centre, damping, height;
};

/* Lorentzians on a falling floor, with the scatter of AVERAGES periodograms. */
static struct spectral_model fit_of(unsigned seed, const struct true_line *lines, unsigned count)
{
    static float power[BINS];
    struct random random;
    random_seed(&random, seed, 0);
    for (int bin = 0; bin < BINS; bin++) {
        double expected = 1 / (1 + square(bin / 500.0)), scatter = 0;
        for (const struct true_line *line = lines; line < lines + count; line++)
            expected +=
                line->height * line->damping / 2 * value_of(line->centre, line->damping, 1e4, bin);
        for (int part = 0; part < 2 * AVERAGES; part++)
            scatter += square(random_normal(&random)) / (2 * AVERAGES);
        power[bin] = (float)(expected * scatter);
    }
    struct spectral_fit *fit = spectral_fit_create(BINS);
    struct spectral_model model = {};
    spectral_fit_run(fit, &(struct measured_spectrum){power, 20, BINS, AVERAGES, 1},
                     MAX_SPECTRAL_LINES, &model);
    spectral_fit_destroy(fit);
    return model;
}

static void noise_has_no_lines(void **unused)
{
    (void)unused;
    unsigned lines = 0;
    for (unsigned seed = 0; seed < 40; seed++)
        lines += fit_of(seed, NULL, 0).count;
    assert_in_range(lines, 0, 2);
}

static void a_sharp_line_beside_a_broad_one_is_found_with_an_honest_error(void **unused)
{
    (void)unused;
    const struct true_line truth[] = {{400.3, 40, 200}, {418.6, 4, 200}};
    unsigned both = 0, honest = 0;
    for (unsigned seed = 0; seed < 40; seed++) {
        const struct spectral_model model = fit_of(seed, truth, 2);
        both += model.count == 2;
        for (const struct spectral_line *line = model.lines; line < model.lines + model.count;
             line++) {
            const struct true_line *own = &truth[line->centre > 412];
            honest += fabs(line->centre - own->centre) < 2 &&
                      fabs(line->log_damping - log(own->damping)) < 2 * line->damping_error;
        }
    }
    assert_in_range(both, 38, 40);
    assert_in_range(honest, 70, 80);
}

static void two_equal_lines_are_not_one_with_a_flat_top(void **unused)
{
    (void)unused;
    const struct true_line truth[] = {{200, 5, 1000}, {207, 5, 1000}};
    unsigned both = 0;
    for (unsigned seed = 0; seed < 20; seed++)
        both += fit_of(seed, truth, 2).count == 2;
    assert_in_range(both, 18, 20);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_shape_is_that_of_a_windowed_resonance),
        cmocka_unit_test(noise_has_no_lines),
        cmocka_unit_test(a_sharp_line_beside_a_broad_one_is_found_with_an_honest_error),
        cmocka_unit_test(two_equal_lines_are_not_one_with_a_flat_top),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
