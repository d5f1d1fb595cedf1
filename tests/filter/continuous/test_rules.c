/* The rules that the default estimator adds to the Kalman filter, each alone. */
#include "filter/continuous/change_detector.h"
#include "filter/continuous/constants.h"
#include "filter/continuous/constraints.h"
#include "filter/continuous/whiteness.h"
#include "filter/model/saturation.h"

#include "dsp/random.h"
#include "tests/support/unit.h"

static const double INTERVAL = 1e-3, AMPLITUDE = 100; /* s, Pa */

static double complex complex_normal(struct random *random)
{
    double real = random_normal(random);
    return CMPLX(real, random_normal(random));
}

/* Innovations with the correlation rho^lag have the density (1 + p rho) / (1 - p rho) in band p. */
static void test_the_bands_measure_the_innovations_density(void **state)
{
    (void)state;
    struct random random;
    random_seed(&random, 1, 0);
    for (int tenths = 0; tenths <= 6; tenths += 3) {
        struct whiteness whiteness = {0};
        whiteness_tune(&whiteness, 0.5, 10, 0, INTERVAL);
        double complex value = 0;
        double rho = tenths / 10.0, score = 0;
        for (int block = 0; block < 400000; block++) {
            value = rho * value + sqrt(1 - rho * rho) * complex_normal(&random);
            struct modal_innovation innovation = {{value}, {value}, power_of(value) / 2, 1};
            whiteness_add(&whiteness, &innovation, (double[STATES]){AMPLITUDE}, 1, 1);
            score += whiteness.nu_score;
        }
        double densities[BANDS];
        for (int band = 0; band < BANDS; band++) {
            densities[band] = (1 + whiteness.poles[band] * rho) / (1 - whiteness.poles[band] * rho);
            assert_near(whiteness.sums[band] / whiteness.blocks, densities[band], 0.04);
        }
        assert_near(score / whiteness.blocks, densities[BAND_NARROW] - densities[BAND_FILTER],
                    0.03);
    }
}

static void test_coloured_forcing_narrows_the_band(void **state)
{
    (void)state;
    struct whiteness white = {0}, coloured = {0};
    whiteness_tune(&white, 0.2, 10, 0, INTERVAL);
    whiteness_tune(&coloured, 0.2, 10, 0.5, INTERVAL);
    assert_true(white.poles[BAND_NARROW] < coloured.poles[BAND_NARROW]);
    assert_true(coloured.poles[BAND_NARROW] < coloured.open_loop);
    assert_true(whiteness_variance_factor(&white) < whiteness_variance_factor(&coloured));
}

struct filter {
    struct moments moments;
    struct process_noise process;
    struct change_detector detector;
};

static void start(struct filter *filter, bool spinning)
{
    *filter = (struct filter){0};
    filter->moments.mean[A_REAL] = AMPLITUDE;
    filter->moments.mean[B_IMAGINARY] = spinning ? AMPLITUDE : 0;
    process_noise_init(&filter->process, &filter->moments, 2, 6000, INTERVAL);
    filter->moments.covariance[NU][NU] = filter->moments.covariance[OMEGA][OMEGA] = 1;
}

/* Returns the blocks in which nu's variance stood inflated. */
static int detect(struct filter *filter, int blocks, double offset, double noise,
                  struct random *random)
{
    int inflated = 0;
    for (int block = 0; block < blocks; block++) {
        change_detector_update(&filter->detector, &filter->process, &filter->moments,
                               offset + noise * random_normal(random), 1, INTERVAL);
        inflated += filter->moments.covariance[NU][NU] > 2;
    }
    return inflated;
}

static void test_a_change_inflates_nu_until_it_proves_false(void **state)
{
    (void)state;
    struct random random;
    random_seed(&random, 2, 0);
    struct filter filter;
    start(&filter, false);
    assert_int_equal(detect(&filter, 3000, 0, 1, &random), 0);
    assert_true(detect(&filter, 20, 2, 0, &random) > 0);
    assert_near(filter.moments.covariance[OMEGA][OMEGA], 1, 0);
    detect(&filter, 300, 0, 0, &random);
    assert_near(filter.moments.covariance[NU][NU], 1, 0.01);
}

static void test_the_detector_learns_noise_that_it_was_not_told_of(void **state)
{
    (void)state;
    struct random random;
    random_seed(&random, 3, 0);
    struct filter filter;
    start(&filter, false);
    detect(&filter, 20000, 0, 2, &random);
    assert_near(1 + filter.detector.excess, 4, 1.2);
}

/* Releasing kappa's prior must not disturb what the data fix: nu less the saturation. */
static void test_widening_kappa_keeps_the_net_growth(void **state)
{
    (void)state;
    for (int spinning = 0; spinning < 2; spinning++) {
        struct filter filter;
        start(&filter, spinning);
        struct moments *moments = &filter.moments;
        const double per_kappa = (spinning ? 6.0 : 9.0) / 32 * state_power(moments->mean);
        const double net = moments->mean[NU] - per_kappa * moments->mean[KAPPA];
        filter.process.age = 100;
        process_noise_update(&filter.process, moments, 0.01, 1e-9, &(struct block){0});
        double kappa_part = square(per_kappa) * moments->covariance[KAPPA][KAPPA];
        assert_true(kappa_part > 50);
        assert_near(moments->mean[NU] - per_kappa * moments->mean[KAPPA], net, 0.01);
        assert_true(moments->covariance[NU][NU] - 2 * per_kappa * moments->covariance[NU][KAPPA] +
                        kappa_part <
                    kappa_part / 10);
    }
}

static void test_kappa_is_kept_from_making_the_step_stiff_and_from_going_negative(void **state)
{
    (void)state;
    struct filter filter;
    start(&filter, false);
    const double unit = STANDING_SATURATION * square(AMPLITUDE);
    filter.moments.mean[KAPPA] = 1e4 / unit;
    constraints_apply(&filter.process, &filter.moments, 51200, INTERVAL);
    assert_true(filter.moments.mean[KAPPA] * unit * INTERVAL <= MAX_RATE_PER_BLOCK);
    filter.moments.mean[KAPPA] = -1;
    filter.process.self_sustained = true;
    constraints_apply(&filter.process, &filter.moments, 51200, INTERVAL);
    assert_near(filter.moments.mean[KAPPA] * unit, LEAST_SATURATION, 1e-9);
}

static void test_a_large_damping_widens_its_own_prior(void **state)
{
    (void)state;
    struct filter filter;
    start(&filter, false);
    filter.process.last_nu = filter.moments.mean[NU] = -300;
    process_noise_update(&filter.process, &filter.moments, 0.01, 1e6, &(struct block){0});
    assert_true(filter.process.prior[NU] > 100 && filter.process.walk[NU] > 10);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_the_bands_measure_the_innovations_density),
        cmocka_unit_test(test_coloured_forcing_narrows_the_band),
        cmocka_unit_test(test_a_change_inflates_nu_until_it_proves_false),
        cmocka_unit_test(test_the_detector_learns_noise_that_it_was_not_told_of),
        cmocka_unit_test(test_widening_kappa_keeps_the_net_growth),
        cmocka_unit_test(test_kappa_is_kept_from_making_the_step_stiff_and_from_going_negative),
        cmocka_unit_test(test_a_large_damping_widens_its_own_prior),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
