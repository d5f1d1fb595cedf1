/* The rules that the default estimator adds to the Kalman filter, each alone. */
#include "filter/continuous/block_timing.h"
#include "filter/continuous/change_detector.h"
#include "filter/continuous/constraints.h"
#include "filter/continuous/noise_estimator.h"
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

/* Innovations that are correlated only across the state are a wandering frequency. */
static void test_wander_is_left_out_of_the_score(void **state)
{
    (void)state;
    struct random random;
    random_seed(&random, 1, 0);
    struct whiteness whiteness = {0};
    whiteness_tune(&whiteness, 0.05, 10, 0, INTERVAL);
    double drift = 0, score = 0;
    const int blocks = 400000;
    for (int block = 0; block < blocks; block++) {
        drift = 0.98 * drift + 0.04 * random_normal(&random);
        double complex value = complex_normal(&random) + I * drift;
        struct modal_innovation innovation = {{value}, {value}, power_of(value) / 2, 1};
        whiteness_add(&whiteness, &innovation, (double[STATES]){AMPLITUDE}, 1, 1);
        score += whiteness.nu_score / blocks;
    }
    assert_true(whiteness.wander_score > 0.15);
    assert_near(score, 0, whiteness.wander_score / 4);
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
                               offset + noise * random_normal(random), 1, INTERVAL, 1);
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
    constraints_apply(&filter.process, &filter.moments, 51200, INTERVAL, INFINITY);
    assert_true(filter.moments.mean[KAPPA] * unit * INTERVAL < 1);
    filter.moments.mean[KAPPA] = -1;
    filter.process.self_sustained = true;
    constraints_apply(&filter.process, &filter.moments, 51200, INTERVAL, INFINITY);
    assert_true(filter.moments.mean[KAPPA] > 0);
}

static void test_no_frequency_makes_a_block_empty_or_too_long(void **state)
{
    (void)state;
    const struct twin_config config = {.rate = 51200};
    const double omegas[] = {-2e7, 0, 1e-3, 1e9, NAN};
    for (size_t index = 0; index < sizeof omegas / sizeof *omegas; index++) {
        struct block_timing timing;
        block_timing_init(&timing, &config, omegas[index]);
        assert_in_range(timing.length, 3, longest_block(&config));
    }

    struct filter filter;
    start(&filter, false);
    filter.moments.mean[KAPPA] = -1;
    filter.moments.covariance[KAPPA][OMEGA] = -1e9; /* so raising kappa drags omega down */
    constraints_apply(&filter.process, &filter.moments, config.rate, INTERVAL, INFINITY);
    assert_true(filter.moments.mean[OMEGA] > M_PI * MIN_FREQUENCY);
}

/* Updates for `seconds`, with the state held. */
static void hold(struct filter *filter, double seconds, double forcing)
{
    for (int update = 0; update < seconds * 100; update++) {
        process_noise_update(&filter->process, &filter->moments, 0.01, forcing, &(struct block){0});
    }
}

static void test_longer_blocks_keep_the_forcing_and_the_noises_density(void **state)
{
    (void)state;
    const struct observation_operator h = {.microphones = 2, .components = 1, .of_a = {1, 1}};
    const double variances[] = {4, 9}, ratio = 5;
    struct noise_estimator noise;
    noise_estimator_init(&noise, h.microphones, variances);
    noise_estimator_update(&noise, &h, 3, &(struct mode_dynamics){20, 1e4, INTERVAL, false});
    const struct noise_estimator before = noise;
    noise_estimator_rescale(&noise, &h, ratio,
                            &(struct mode_dynamics){20, 1e4, ratio * INTERVAL, false});
    assert_near(noise.forcing, ratio * before.forcing, 1e-12);
    for (unsigned m = 0; m < h.microphones; m++) {
        assert_near(ratio * noise_variance(&noise, m), noise_variance(&before, m), 1e-12);
        assert_true(ratio * noise.difference_variance[m] > 2 * before.difference_variance[m]);
    }
    noise_estimator_rescale(&noise, &h, 1 / ratio,
                            &(struct mode_dynamics){20, 1e4, INTERVAL, false});
    assert_near(noise.difference_variance[0], before.difference_variance[0], 1e-12);
}

static void test_a_jump_of_nu_is_no_trend(void **state)
{
    (void)state;
    struct filter filter;
    start(&filter, false);
    filter.process.age = 1e6;
    filter.process.kappa_prior_max = INFINITY;
    filter.moments.mean[NU] = -40;
    process_noise_update(&filter.process, &filter.moments, 0.01, 1e-9, &(struct block){0});
    assert_near(filter.process.trend, 0, 0.5);
}

/* For z_b = i z_a, what reaches the other wave, z_a + i z_b, is (P + i C) z_a. That must stay. */
static void test_spinning_relaxes_only_the_coupling_that_it_hides(void **state)
{
    (void)state;
    for (int spinning = 0; spinning < 2; spinning++) {
        struct filter filter;
        start(&filter, spinning);
        double *mean = filter.moments.mean;
        filter.moments.covariance[RESISTIVE_COS][RESISTIVE_COS] = 1;
        filter.moments.covariance[REACTIVE_SIN][REACTIVE_SIN] = 1 / square(mean[OMEGA]);
        mean[RESISTIVE_COS] = 10;
        hold(&filter, 2, 1e-9);
        assert_near(mean[RESISTIVE_COS] - mean[OMEGA] * mean[REACTIVE_SIN], 10, 0.01);
        assert_near(mean[RESISTIVE_COS] + mean[OMEGA] * mean[REACTIVE_SIN], spinning ? 0 : 10,
                    0.01);
    }
}

/* One microphone on a mode of order 0, under a scalar Kalman filter with the estimator's gain. */
struct channel {
    struct observation_operator h;
    struct noise_estimator noise;
    struct random random;
    double complex truth, estimate;
    double drift; /* of the phase, rad/s */
    unsigned blocks;
};

struct noises {
    double forcing, noise; /* variances in a block, Pa^2 */
    double wander;         /* of the frequency, rad/s */
};

static void open_channel(struct channel *channel, double amplitude)
{
    *channel = (struct channel){.truth = amplitude, .estimate = amplitude};
    struct geometry geometry;
    geometry_init(&geometry, &(struct twin_config){.microphones = 1}, 0);
    observation_operator_init(&channel->h, &geometry, NULL);
    noise_estimator_init(&channel->noise, 1, (double[]){1});
    random_seed(&channel->random, 4, 0);
}

static void run_channel(struct channel *channel, double seconds, struct noises noises)
{
    struct noise_estimator *noise = &channel->noise;
    for (int block = 0; block < seconds / INTERVAL; block++) {
        if (channel->blocks++ % SLOW_UPDATE_BLOCKS == 0)
            noise_estimator_update(
                noise, &channel->h, 1,
                &(struct mode_dynamics){0, power_of(channel->estimate), INTERVAL, false});
        channel->drift +=
            0.2 * noises.wander * random_normal(&channel->random) - 0.02 * channel->drift;
        channel->truth = channel->truth * cexp(I * channel->drift * INTERVAL) +
                         sqrt(noises.forcing) * complex_normal(&channel->random);
        double complex innovation = channel->truth - channel->estimate +
                                    sqrt(noises.noise) * complex_normal(&channel->random);
        double weight, inlier;
        noise_estimator_weigh(noise, &channel->h, &innovation, 1,
                              (double[STATES]){creal(channel->estimate), cimag(channel->estimate)},
                              &weight, &inlier);
        channel->estimate += noise->whiteness.gain * innovation;
    }
}

static void test_the_noises_are_learnt_and_told_apart_when_they_change(void **state)
{
    (void)state;
    struct channel channel;
    open_channel(&channel, 1000);
    run_channel(&channel, 10, (struct noises){0.05, 1, 0});
    assert_near(log(channel.noise.forcing / 0.05), 0, 0.4);
    assert_near(noise_variance(&channel.noise, 0), 1, 0.15);
    assert_true(channel.noise.wander < 3);

    struct channel hiss = channel, gust = channel;
    run_channel(&hiss, 0.2, (struct noises){0.05, 20, 0});
    assert_true(noise_variance(&hiss.noise, 0) > 8 && hiss.noise.forcing < 0.2);
    run_channel(&gust, 2, (struct noises){0.5, 1, 0});
    assert_true(noise_variance(&gust.noise, 0) < 2 && gust.noise.forcing > 0.2);
}

static void test_wander_is_learnt_from_the_phase(void **state)
{
    (void)state;
    struct channel channel;
    open_channel(&channel, 1000);
    run_channel(&channel, 5, (struct noises){0.05, 1, 1});
    assert_true(channel.noise.wander > 10);
}

static void test_the_gain_does_not_decay_without_forcing(void **state)
{
    (void)state;
    struct channel channel;
    open_channel(&channel, 1000);
    run_channel(&channel, 60, (struct noises){0, 1, 0});
    assert_true(channel.noise.whiteness.gain / INTERVAL > 10);
}

static void test_a_spike_loses_its_weight_and_a_gust_blunts_the_detector(void **state)
{
    (void)state;
    struct channel channel;
    open_channel(&channel, 1000);
    run_channel(&channel, 5, (struct noises){0.05, 1, 0});
    struct noise_estimator *noise = &channel.noise;
    double calm = noise_estimator_slow_variance(noise), weight, inlier;
    noise_estimator_weigh(noise, &channel.h, (double complex[]){100}, 1, (double[STATES]){1000},
                          &weight, &inlier);
    assert_true(weight < noise->weights[0] / 100 && inlier < 0.01);
    noise->recent_density = 3;
    assert_true(noise_estimator_slow_variance(noise) > 2 * calm);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_the_bands_measure_the_innovations_density),
        cmocka_unit_test(test_wander_is_left_out_of_the_score),
        cmocka_unit_test(test_coloured_forcing_narrows_the_band),
        cmocka_unit_test(test_a_change_inflates_nu_until_it_proves_false),
        cmocka_unit_test(test_the_detector_learns_noise_that_it_was_not_told_of),
        cmocka_unit_test(test_widening_kappa_keeps_the_net_growth),
        cmocka_unit_test(test_kappa_is_kept_from_making_the_step_stiff_and_from_going_negative),
        cmocka_unit_test(test_no_frequency_makes_a_block_empty_or_too_long),
        cmocka_unit_test(test_longer_blocks_keep_the_forcing_and_the_noises_density),
        cmocka_unit_test(test_a_jump_of_nu_is_no_trend),
        cmocka_unit_test(test_spinning_relaxes_only_the_coupling_that_it_hides),
        cmocka_unit_test(test_the_noises_are_learnt_and_told_apart_when_they_change),
        cmocka_unit_test(test_wander_is_learnt_from_the_phase),
        cmocka_unit_test(test_the_gain_does_not_decay_without_forcing),
        cmocka_unit_test(test_a_spike_loses_its_weight_and_a_gust_blunts_the_detector),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
