#include "dsp/random.h"
#include "filter/continuous/ensemble.h"
#include "tests/support/every_isa.h"
#include "tests/support/plain_analysis.h"
#include "tests/support/reference.h"

#include <string.h>

enum {
    MEMBERS = 30,
    WIDE = VARIABLES + STATES
};

static void read_model(const json_t *reference, const char *state_name, double *mean)
{
    double state[STATES] = {0}, omega = reference_number(reference, "omega");
    reference_numbers(reference, state_name, state);
    double complex resistive = reference_number(reference, "c2beta") / 2 *
                               cexp(2 * I * reference_number(reference, "theta_beta"));
    double complex reactive = reference_number(reference, "epsilon") / 2 *
                              cexp(2 * I * reference_number(reference, "theta_epsilon"));
    double values[VARIABLES] = {state[0],
                                -state[1] / omega,
                                state[2],
                                -state[3] / omega,
                                reference_number(reference, "nu"),
                                creal(resistive),
                                cimag(resistive),
                                omega,
                                creal(reactive),
                                cimag(reactive),
                                reference_number(reference, "kappa")};
    memcpy(mean, values, sizeof values);
}

/* The envelope lacks the fast equations' ripple, which is under 1 % of the amplitude. */
static void follows_the_authors_fast_equations(void **unused)
{
    (void)unused;
    json_t *cases = reference_load("tests/reference/model.json");
    struct envelope_ensemble *ensemble = envelope_create(MIN_MEMBERS, 1);
    for (size_t index = 0; index < json_array_size(cases); index++) {
        struct moments moments = {0};
        double predicted[VARIABLES];
        read_model(json_array_get(cases, index), "state", moments.mean);
        read_model(json_array_get(cases, index), "after_5120_samples", predicted);
        struct time_step step = {32 / 51200.0, 7000, cexp(I * 7000 * 32 / 51200.0)};
        for (int block = 0; block < 5120 / 32; block++)
            envelope_forecast(ensemble, &moments, &step);
        for (int state = 0; state < STATES; state++)
            assert_near(moments.mean[state], predicted[state],
                        0.015 * sqrt(state_power(predicted)));
    }
    envelope_destroy(ensemble);
    json_decref(cases);
}

static void measure(const double *members, int count, struct moments *moments)
{
    *moments = (struct moments){0};
    for (int row = 0; row < VARIABLES; row++)
        for (int member = 0; member < count; member++)
            moments->mean[row] += members[row * count + member] / count;
    for (int row = 0; row < VARIABLES; row++)
        for (int column = 0; column < VARIABLES; column++)
            for (int member = 0; member < count; member++)
                moments->covariance[row][column] +=
                    (members[row * count + member] - moments->mean[row]) *
                    (members[column * count + member] - moments->mean[column]) / (count - 1);
}

/* For small spreads the forecast is F P F', with F by finite differences, however many members. */
static void carries_the_covariance_without_sampling_noise(void **unused)
{
    (void)unused;
    static const double centre[VARIABLES] = {300, -200, 100, 400, 9, 5, 14, 6850, 3e-4, 1e-3, 1e-4};
    const struct time_step step = {7e-4, 6800, cexp(I * 6800 * 7e-4)};
    static const unsigned sizes[] = {12, 13, 20, 64, 1001};
    for (unsigned trial = 0; trial < 5; trial++) {
        struct random random;
        random_seed(&random, trial, 0);
        double members[VARIABLES][MEMBERS], minus_jacobian_h[VARIABLES][VARIABLES];
        for (int row = 0; row < VARIABLES; row++)
            for (int member = 0; member < MEMBERS; member++)
                members[row][member] = centre[row] * (1 + 1e-6 * random_normal(&random));
        struct moments before, after;
        measure(members[0], MEMBERS, &before);
        after = before;
        struct envelope_ensemble *ensemble = envelope_create(sizes[trial], trial);
        envelope_forecast(ensemble, &after, &step);

        for (int column = 0; column < VARIABLES; column++) {
            double up[VARIABLES], down[VARIABLES], nudge = 1e-4 * centre[column];
            memcpy(up, before.mean, sizeof up);
            memcpy(down, before.mean, sizeof down);
            up[column] += nudge;
            down[column] -= nudge;
            envelope_propagate_mean(ensemble, up, &step);
            envelope_propagate_mean(ensemble, down, &step);
            for (int row = 0; row < VARIABLES; row++)
                minus_jacobian_h[row][column] = (up[row] - down[row]) / (2 * nudge);
        }
        for (int row = 0; row < VARIABLES; row++)
            for (int column = 0; column < VARIABLES; column++) {
                double predicted = 0;
                for (int left = 0; left < VARIABLES; left++)
                    for (int right = 0; right < VARIABLES; right++)
                        predicted += minus_jacobian_h[row][left] * before.covariance[left][right] *
                                     minus_jacobian_h[column][right];
                assert_near(
                    after.covariance[row][column], predicted,
                    1e-4 * sqrt(after.covariance[row][row] * after.covariance[column][column]));
            }
        envelope_destroy(ensemble);
    }
}

/*
 * A random problem. Its members hold the variables after the block, and then the states as
 * observed.
 */
struct example {
    double members[WIDE][MEMBERS];
    double observables[MAX_OBSERVATIONS * MEMBERS], data[MAX_OBSERVATIONS * MEMBERS];
    double jacobian[MAX_OBSERVATIONS * MAX_OBSERVATIONS], variances[MAX_OBSERVATIONS];
    struct observations observations;
    struct moments moments;
};

/* Rows of a cosine transform are exactly uncorrelated, and of unit variance. */
static double pattern(int row, int member)
{
    return sqrt(2.0 * (MEMBERS - 1) / MEMBERS) * cos(M_PI * (row + 1) * (member + 0.5) / MEMBERS);
}

static void draw_members(struct example *example, struct random *random, double forcing)
{
    for (int row = 0; row < VARIABLES; row++) {
        double mixture[VARIABLES + 1];
        random_normals(random, mixture, VARIABLES + 1);
        for (int member = 0; member < MEMBERS; member++) {
            example->members[row][member] = mixture[VARIABLES];
            for (int part = 0; part < VARIABLES; part++)
                example->members[row][member] += mixture[part] * pattern(part, member);
        }
    }
    measure(example->members[0], MEMBERS, &example->moments);

    /* The end of a random walk, and its average, which is half of that and a little of its own. */
    for (int state = 0; state < STATES; state++) {
        example->observations.forcing[state] = forcing;
        for (int member = 0; member < MEMBERS; member++) {
            double end = sqrt(forcing) * pattern(VARIABLES + state, member);
            example->members[VARIABLES + state][member] =
                example->members[state][member] + end / 2 +
                sqrt(forcing / 12) * pattern(WIDE + state, member);
            example->members[state][member] += end;
        }
    }
}

static void draw_observations(struct example *example, struct random *random, int count)
{
    struct observations *observations = &example->observations;
    observations->count = count;
    observations->gamma = random_uniform(random, 0, 5);
    for (int state = 0; state < STATES; state++)
        random_normals(random, observations->h[state], count);
    for (int row = 0; row < count; row++) {
        double datum = 3 * random_normal(random);
        example->variances[row] = random_uniform(random, 0.5, 20);
        observations->weight[row] = 1 / example->variances[row];
        observations->bias[row] = random_normal(random);
        observations->innovation[row] = datum - observations->bias[row];
        for (int column = 0; column < count; column++)
            example->jacobian[row * count + column] = 0.2 * random_normal(random);
        for (int state = 0; state < STATES; state++) {
            observations->innovation[row] -=
                observations->h[state][row] * example->moments.mean[state];
            for (int column = 0; column < count; column++)
                observations->minus_jacobian_h[state * count + row] -=
                    example->jacobian[row * count + column] * observations->h[state][column];
            for (int member = 0; member < MEMBERS; member++) {
                example->observables[row * MEMBERS + member] +=
                    observations->h[state][row] * example->members[VARIABLES + state][member];
                example->data[row * MEMBERS + member] = datum;
            }
        }
    }
}

static void analyses_as_plain_lapacke_does(void **unused)
{
    (void)unused;
    static struct example example;
    struct envelope_ensemble *ensemble = envelope_create(MIN_MEMBERS, 1);
    for (int microphones = 1; microphones <= MAX_MICROPHONES; microphones++) {
        struct random random;
        random_seed(&random, microphones, 1);
        memset(&example, 0, sizeof example);
        draw_members(&example, &random, microphones % 3 * 4);
        draw_observations(&example, &random, 2 * microphones);
        envelope_analyse(ensemble, &example.moments, &example.observations);

        double analysis[VARIABLES][MEMBERS], covariance[VARIABLES][VARIABLES];
        struct plain_problem error = {VARIABLES,
                                      2 * microphones,
                                      MEMBERS,
                                      example.members[0],
                                      example.observables,
                                      example.data,
                                      example.observations.bias,
                                      example.jacobian,
                                      example.variances,
                                      example.observations.gamma};
        plain_analysis(&error, analysis[0], covariance[0]);
        struct moments predicted;
        measure(analysis[0], MEMBERS, &predicted);
        for (int row = 0; row < VARIABLES; row++) {
            assert_near(example.moments.mean[row], predicted.mean[row], 1e-8);
            for (int column = 0; column < VARIABLES; column++)
                assert_near(example.moments.covariance[row][column], covariance[row][column], 1e-8);
        }
    }
    envelope_destroy(ensemble);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(follows_the_authors_fast_equations),
        cmocka_unit_test(carries_the_covariance_without_sampling_noise),
        cmocka_unit_test(analyses_as_plain_lapacke_does),
    };
    return run_on_every_isa(tests);
}
