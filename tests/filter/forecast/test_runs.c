/* The stochastic runs, against what theory gives for the envelope equations. */
#include "dsp/random.h"
#include "filter/forecast/cycle_trend.h"
#include "filter/forecast/runs.h"
#include "tests/support/unit.h"

static float states[LONG_RUN_STATES][QUANTITIES];

static struct forecast_start start_of(double order, double nu, double kappa, double forcing)
{
    const struct mode_estimate mode = {.order = order, .growth_rate = nu};
    const struct posterior posterior = {.mean = {10, [NU] = nu, [OMEGA] = 6850, [KAPPA] = kappa},
                                        .forcing = forcing};
    return forecast_start_of(&mode, &posterior, nullptr);
}

static struct state_distribution long_run_of(const struct forecast_start *start)
{
    return state_distribution_of(states, runs_long(start, 1, states));
}

static void an_unforced_mode_grows_to_its_limit_cycle(void **)
{
    struct forecast_start start = start_of(0, 10, 1e-4, 0);
    struct amplitude_band band;
    runs_ahead(&start, 2, 1, &band);
    assert_near(band.median[1], 10 * exp(10 * 0.1), 0.2);
    assert_near(band.median[FORECAST_POINTS - 1] / sqrt(32 * 10 / 9e-4), 1, 0.01);
    assert_near(band.unstable, 1, 1e-9);

    start.change.added_growth_rate = -6;
    assert_near(long_run_of(&start).percentiles[QUANTITY_AMPLITUDE][2], sqrt(32 * 4 / 9e-4), 1);
}

/* A^2 is exponential with one component, whatever the damping. */
static void a_stable_mode_has_rayleighs_distribution(void **)
{
    static const double fractions[PERCENTILES] = {0.05, 0.25, 0.5, 0.75, 0.95};
    for (int damping = 2; damping < 1000; damping *= 7) {
        struct forecast_start start = start_of(0, -damping, 0, 4e5);
        struct state_distribution found = long_run_of(&start);
        for (int index = 0; index < PERCENTILES; index++)
            assert_near(found.percentiles[QUANTITY_AMPLITUDE][index] /
                            sqrt(-log(1 - fractions[index]) * 4e5 / (2 * damping)),
                        1, index ? 0.06 : 0.15);
    }
}

/* Its states are uniform on the Bloch sphere, so sin 2 chi is uniform. */
static void a_symmetric_mode_takes_every_nature_and_orientation(void **)
{
    struct forecast_start start = start_of(2, -20, 0, 4e5);
    struct state_distribution found = long_run_of(&start);
    assert_near(found.percentiles[QUANTITY_NATURE][4], asin(0.9) / 2, 0.03);
    assert_near(found.percentiles[QUANTITY_ORIENTATION][3], M_PI / 8, 0.04);
}

static void a_mode_without_a_tracker_keeps_its_level(void **)
{
    const struct mode_estimate mode = {
        .frequency = 400, .order = 1, .amplitude = 50, .growth_rate = -60};
    struct forecast_start start = forecast_start_of(&mode, nullptr, nullptr);
    const double median = 50 * sqrt(1.678 / 2); /* of a gamma distribution of shape 2 */
    struct amplitude_band band;
    runs_ahead(&start, 1, 1, &band);
    assert_near(band.median[0], median, 4);
    double mean = 0;
    for (int point = 0; point < FORECAST_POINTS; point++)
        mean += band.median[point] / FORECAST_POINTS;
    assert_near(mean, median, 1);
    assert_true(isnan(long_run_of(&start).percentiles[QUANTITY_NATURE][2]));

    /* Nothing saturates it, so it has no long run, and its band stays finite. */
    start.change.added_growth_rate = 900;
    runs_ahead(&start, 3, 1, &band);
    assert_true(band.low[FORECAST_POINTS - 1] > 1e3 && isfinite(band.high[FORECAST_POINTS - 1]));
    assert_int_equal(runs_long(&start, 1, states), 0);
}

static void a_limit_cycle_whose_saturation_is_not_learnt_is_a_guess(void **)
{
    const struct mode_estimate mode = {.growth_rate = 10, .growth_rate_sd = 3, .extrapolated = 1};
    const struct posterior posterior = {.mean = {500, [NU] = 10, [OMEGA] = 6850}, .forcing = 4e5};
    struct forecast_start start = forecast_start_of(&mode, &posterior, nullptr);
    assert_false(forecast_start_knows_saturation(&start));
    struct amplitude_band band;
    runs_ahead(&start, 2, 1, &band);
    const double low = band.low[FORECAST_POINTS - 1], high = band.high[FORECAST_POINTS - 1];
    assert_true(low > 500 && high > 10 * low && high < 1e5);
}

/* A^2 = 1e4 times a growth rate that rises by 4 1/s^2, and reached 20 1/s `held` s ago. */
static struct cycle_trend trend_after(double held)
{
    static struct recent_states recent = {.count = RECENT_STATES};
    struct random random;
    random_seed(&random, 1, 0);
    for (int row = 0; row < RECENT_STATES; row++) {
        double age = (RECENT_STATES - 1.0 - row) / SAMPLES_PER_SECOND;
        double growth_rate = fmax(20 - 4 * fmax(age - held, 0), 5) + random_normal(&random);
        recent.states[row][QUANTITY_AMPLITUDE] = (float)sqrt(1e4 * growth_rate);
    }
    return cycle_trend_of(&recent, 20);
}

static void a_limit_cycle_shows_a_ramp_and_its_end(void **)
{
    for (int held = 0; held < 20; held += 2) {
        struct cycle_trend trend = trend_after(held);
        assert_near(trend.power, 20e4, 1e4);
        assert_near(trend.slope, held ? 0 : 4, 0.5);
    }
}

static void the_reported_rate_and_its_trend_count(void **)
{
    struct forecast_start start = start_of(0, -20, 0, 0);
    start.growth_rate = -2;
    start.slope = 2;
    struct amplitude_band band;
    runs_ahead(&start, 2, 1, &band);
    assert_near(band.median[FORECAST_POINTS - 1] /
                    (10 * exp((-2 + 2 * ESTIMATE_LAG) * 2 + 2 * 2 * 2 / 2.0)),
                1, 0.15);

    start.slope = 0;
    start.growth_rate_sd = 2;
    runs_ahead(&start, 2, 1, &band);
    assert_near(band.unstable, 0.159, 0.06);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_unforced_mode_grows_to_its_limit_cycle),
        cmocka_unit_test(a_stable_mode_has_rayleighs_distribution),
        cmocka_unit_test(a_symmetric_mode_takes_every_nature_and_orientation),
        cmocka_unit_test(a_mode_without_a_tracker_keeps_its_level),
        cmocka_unit_test(a_limit_cycle_whose_saturation_is_not_learnt_is_a_guess),
        cmocka_unit_test(a_limit_cycle_shows_a_ramp_and_its_end),
        cmocka_unit_test(the_reported_rate_and_its_trend_count),
    };
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
