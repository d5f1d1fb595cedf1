#include "dsp/random.h"
#include "filter/model/growth_rate.h"
#include "filter/model/quaternion.h"
#include "filter/posterior.h"
#include "tests/support/unit.h"

#include <lapacke.h>

static void the_growth_rate_is_the_fast_equations_eigenvalue(void **unused)
{
    (void)unused;
    struct random random;
    random_seed(&random, 1, 0);
    for (int trial = 0; trial < 100; trial++) {
        double v[VARIABLES];
        random_normals(&random, v, VARIABLES);
        double nu = v[NU] *= 20, bc = v[RESISTIVE_COS] *= 15, bs = v[RESISTIVE_SIN] *= 15;
        double ec = v[REACTIVE_COS] *= 2e-3, es = v[REACTIVE_SIN] *= 2e-3, omega = v[OMEGA] = 6850;
        double matrix[4][4] = {{0, omega, 0, 0},
                               {-omega * (1 + ec), 2 * nu + bc, -omega * es, bs},
                               {0, 0, 0, omega},
                               {-omega * es, bs, -omega * (1 - ec), 2 * nu - bc}};
        double real[4], imaginary[4];
        assert_int_equal(LAPACKE_dgeev(LAPACK_ROW_MAJOR, 'N', 'N', 4, matrix[0], 4, real, imaginary,
                                       NULL, 4, NULL, 4),
                         0);
        assert_near(growth_rate_of(v), fmax(fmax(real[0], real[1]), fmax(real[2], real[3])), 0.3);
    }
}

static void the_quaternion_state_is_the_one_that_made_the_mode(void **unused)
{
    (void)unused;
    struct random random;
    random_seed(&random, 2, 0);
    for (int trial = 0; trial < 200; trial++) {
        double amplitude = random_uniform(&random, 1, 1000),
               phase = random_uniform(&random, -3.1, 3.1);
        double orientation = random_uniform(&random, -1.5, 1.5),
               nature = random_uniform(&random, -0.78, 0.78);
        double state[STATES];
        /* The pressure at 0 and at 90 degrees, now and a quarter of a cycle ago. */
        for (int index = 0; index < STATES; index++) {
            double angle = (index < 2 ? 0 : M_PI / 2) - orientation,
                   time = phase - index % 2 * M_PI / 2;
            state[index] = amplitude * (cos(angle) * cos(nature) * cos(time) +
                                        sin(angle) * sin(nature) * sin(time));
        }
        struct estimate estimate;
        quaternion_of(state, &estimate);
        assert_near(estimate.amplitude, amplitude, 1e-9);
        assert_near(estimate.orientation, orientation, 1e-9);
        assert_near(estimate.nature, nature, 1e-9);
        assert_near(estimate.phase, phase, 1e-9);
    }
}

static void spreads_are_those_of_samples(void **unused)
{
    (void)unused;
    static const double spreads[VARIABLES] = {[NU] = 1, 1, 0.5, 2, 1e-4, 5e-5, 1e-5};
    struct posterior posterior = {.mean = {[NU] = 9, 4.7, 14.5, 6850, 2.9e-4, 1.1e-3, 1.2e-4}};
    for (int variable = 0; variable < VARIABLES; variable++)
        posterior.covariance[variable][variable] = pow(spreads[variable], 2);
    struct estimate estimate;
    posterior_to_estimate(&posterior, &estimate);

    enum {
        SAMPLES = 20000
    };
    struct random random;
    random_seed(&random, 3, 0);
    double growth = 0, size = 0, angle = 0;
    for (int sample = 0; sample < SAMPLES; sample++) {
        double v[VARIABLES];
        for (int variable = 0; variable < VARIABLES; variable++)
            v[variable] = posterior.mean[variable] + spreads[variable] * random_normal(&random);
        growth += pow(growth_rate_of(v) - estimate.growth_rate, 2) / SAMPLES;
        size += pow(2 * hypot(v[RESISTIVE_COS], v[RESISTIVE_SIN]) - estimate.c2beta, 2) / SAMPLES;
        angle +=
            pow(atan2(v[REACTIVE_SIN], v[REACTIVE_COS]) / 2 - estimate.theta_epsilon, 2) / SAMPLES;
    }
    assert_near(estimate.growth_rate_sd / sqrt(growth), 1, 0.03);
    assert_near(estimate.c2beta_sd / sqrt(size), 1, 0.03);
    assert_near(estimate.theta_epsilon_sd / sqrt(angle), 1, 0.03);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_growth_rate_is_the_fast_equations_eigenvalue),
        cmocka_unit_test(the_quaternion_state_is_the_one_that_made_the_mode),
        cmocka_unit_test(spreads_are_those_of_samples),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
