#include "dsp/random.h"
#include "esn/ridge.h"
#include "esn/serialise.h"
#include "tests/support/every_isa.h"

#include <string.h>

enum {
    MOST = 72 /* inputs, outputs or neurons in these tests */
};
static const double RADIUS = 0.8, SCALING = 0.9;
static const struct esn_shape shapes[] = {
    {4, 8, 50, 3, 0, 1},   {12, 8, 50, 3, 4, 2},  {1, 2, 10, 1, 0, 3},
    {7, 13, 67, 10, 4, 4}, {68, 64, 16, 3, 4, 5},
};
#define FOR_EACH_SHAPE for (const struct esn_shape *shape = shapes; shape < shapes + 5; shape++)

/* A network with random gains and a readout fitted to random targets. */
static struct esn *random_network(const struct esn_shape *shape, struct random *random)
{
    double values[MOST];
    struct esn *esn = esn_create(shape, RADIUS, SCALING);
    struct ridge *ridge = ridge_create(esn);
    random_seed(random, shape->seed, 0);
    random_normals(random, values, shape->inputs);
    esn_set_gains(esn, values);
    for (int step = 0; step < 200; step++) {
        random_normals(random, values, shape->inputs);
        esn_step(esn, values, NULL);
        random_normals(random, values, shape->outputs);
        ridge_add(ridge, esn, values);
    }
    assert_true(ridge_solve(ridge, 0.1, esn));
    ridge_destroy(ridge);
    return esn;
}

/* The weights as full matrices, read from the documented list of numbers. */
struct dense {
    double gains[MOST], readout[MOST + 1][MOST], input[MOST][MOST + 1], reservoir[MOST][MOST];
    unsigned entries;
};

static void make_dense(const struct esn *esn, struct dense *dense)
{
    const struct esn_shape *shape = esn_shape(esn);
    double *numbers = test_calloc(esn_to_numbers(esn, NULL), sizeof *numbers), *next = numbers + 8;
    esn_to_numbers(esn, numbers);
    memset(dense, 0, sizeof *dense);
    for (unsigned input = 0; input < shape->inputs; input++)
        dense->gains[input] = *next++;
    for (unsigned k = 0; k < (shape->neurons + 1) * shape->outputs; k++)
        dense->readout[k / shape->outputs][k % shape->outputs] = *next++;
    for (unsigned neuron = 0; neuron < shape->neurons; neuron++) {
        int degree = (int)next[2];
        dense->input[neuron][(int)next[0]] = next[1];
        dense->entries += degree;
        for (next += 3; degree > 0; degree--, next += 2)
            dense->reservoir[neuron][(int)next[0]] = next[1];
    }
    test_free(numbers);
}

static void a_step_is_the_formula(void **state)
{
    (void)state;
    static struct dense dense;
    FOR_EACH_SHAPE
    {
        struct random random;
        struct esn *esn = random_network(shape, &random);
        make_dense(esn, &dense);
        for (int decade = -3; decade <= 3; decade++) {
            double input[MOST] = {0}, before[MOST], after[MOST], output[MOST];
            for (unsigned k = 0; k < shape->inputs; k++)
                input[k] = pow(10, decade) * random_normal(&random);
            esn_get_state(esn, before);
            esn_step(esn, input, output);
            esn_get_state(esn, after);

            for (unsigned row = 0; row < shape->neurons; row++) {
                double sum = SCALING * 0.1 * dense.input[row][shape->inputs];
                for (unsigned k = 0; k < shape->inputs; k++)
                    sum += SCALING * dense.input[row][k] * dense.gains[k] * input[k];
                for (unsigned k = 0; k < shape->neurons; k++)
                    sum += RADIUS * dense.reservoir[row][k] * before[k];
                assert_near(after[row], tanh(sum), 1e-14);
            }
            for (unsigned k = 0; k < shape->outputs; k++) {
                double sum = dense.readout[shape->neurons][k];
                for (unsigned row = 0; row < shape->neurons; row++)
                    sum += dense.readout[row][k] * after[row];
                assert_near(output[k], sum, 1e-12);
            }
        }
        esn_destroy(esn);
    }
}

static void faint_inputs_keep_their_digits_and_wild_ones_stay_bounded(void **state)
{
    (void)state;
    struct esn *esn = esn_create(shapes, 0, 1e-9);
    double faint[MOST], fainter[MOST];
    esn_step(esn, (double[]){1, 2, 3, 4}, NULL);
    esn_get_state(esn, faint);
    esn_tune(esn, 0, 1e-15);
    esn_step(esn, (double[]){1, 2, 3, 4}, NULL);
    esn_get_state(esn, fainter);
    for (unsigned row = 0; row < shapes->neurons; row++)
        assert_near(faint[row] / fainter[row], 1e6, 1e-8);

    esn_step(esn, (double[]){NAN, INFINITY, -INFINITY, 1e300}, NULL);
    esn_get_state(esn, faint);
    for (unsigned row = 0; row < shapes->neurons; row++)
        assert_near(faint[row], 0, 1);
    esn_destroy(esn);
}

/* By Gelfand's formula, the radius is the mean growth of a vector under the matrix. */
static double spectral_radius(const struct dense *dense, unsigned neurons)
{
    const int steps = 2000;
    double vector[MOST], growth = 0;
    for (unsigned row = 0; row < neurons; row++)
        vector[row] = sin(row + 1);
    for (int step = 0; step < steps; step++) {
        double next[MOST] = {0}, square = 0;
        for (unsigned row = 0; row < neurons; row++) {
            for (unsigned k = 0; k < neurons; k++)
                next[row] += dense->reservoir[row][k] * vector[k];
            square += next[row] * next[row];
        }
        for (unsigned row = 0; row < neurons; row++)
            vector[row] = next[row] / sqrt(square);
        growth += log(square) / 2 / steps;
    }
    return exp(growth);
}

static void the_reservoir_is_sparse_with_unit_radius_and_hears_its_inputs(void **state)
{
    (void)state;
    static struct dense dense;
    FOR_EACH_SHAPE
    {
        struct esn *esn = esn_create(shape, RADIUS, SCALING);
        make_dense(esn, &dense);
        assert_int_equal(dense.entries, shape->connectivity * shape->neurons);
        assert_near(spectral_radius(&dense, shape->neurons), 1, 0.005);

        unsigned vital = 0;
        for (unsigned input = 0; input <= shape->inputs; input++) {
            unsigned listeners = 0;
            for (unsigned row = 0; row < shape->neurons; row++)
                listeners += dense.input[row][input] != 0;
            assert_true(listeners > 0 || shape->neurons < shape->inputs);
            vital += input < shape->inputs && input + shape->reserved_inputs >= shape->inputs
                         ? listeners
                         : 0;
        }
        assert_true(shape->reserved_inputs == 0 ||
                    2 * vital >= shape->neurons - shape->reserved_inputs);
        esn_destroy(esn);
    }
}

/* Central differences of the outputs of a step from `before`, along `direction` every `stride`. */
static void differentiate(struct esn *esn, const double *before, const double *input,
                          const double *direction, int stride, double *slopes)
{
    const double nudge = 1e-5;
    double nudged[MOST], outputs[2][MOST];
    for (int side = 0; side < 2; side++) {
        for (unsigned k = 0; k < esn_shape(esn)->inputs; k++)
            nudged[k] = input[k] + (side ? nudge : -nudge) * direction[k * stride];
        esn_set_state(esn, before);
        esn_step(esn, nudged, outputs[side]);
    }
    for (unsigned k = 0; k < esn_shape(esn)->outputs; k++)
        slopes[k] = (outputs[1][k] - outputs[0][k]) / (2 * nudge);
}

static void the_slopes_match_finite_differences(void **state)
{
    (void)state;
    FOR_EACH_SHAPE
    {
        double before[MOST], input[MOST], directions[MOST * 4], expected[MOST] = {0};
        double slopes[4 * MOST];
        struct random random;
        struct esn *esn = random_network(shape, &random);
        random_normals(&random, input, shape->inputs);
        random_normals(&random, directions, (size_t)4 * shape->inputs);
        esn_set_directions(esn, directions);
        esn_get_state(esn, before);
        esn_step(esn, input, NULL);
        esn_jvp(esn, slopes);

        for (unsigned d = 0; d < 4; d++) {
            differentiate(esn, before, input, directions + d, 4, expected);
            for (unsigned k = 0; k < shape->outputs; k++)
                assert_near(slopes[d * shape->outputs + k], expected[k], 1e-7);
        }
        esn_destroy(esn);
    }
}

static void a_copy_over_another_seed_steps_alike(void **state)
{
    (void)state;
    struct random random;
    struct esn *esn = random_network(shapes, &random);
    struct esn_shape other = shapes[0];
    for (other.seed = 10; other.seed < 30; other.seed++) {
        struct esn *copy = esn_create(&other, 0.1, 0.2);
        double outputs[2][8];
        esn_copy(copy, esn);
        esn_step(esn, (double[]){1, -1, 2, 0}, outputs[0]);
        esn_step(copy, (double[]){1, -1, 2, 0}, outputs[1]);
        assert_memory_equal(outputs[0], outputs[1], sizeof outputs[0]);
        esn_destroy(copy);
    }
    esn_destroy(esn);
}

/* At the least of |W_out [r; 1] - target|^2 + tikhonov |W_out|^2, its gradient is zero. */
static void ridge_regression_finds_the_minimum(void **state)
{
    enum {
        STEPS = 333,
        NEURONS = 50
    };
    (void)state;
    const double tikhonov = 0.3;
    static double features[STEPS][NEURONS + 1], targets[STEPS][8];
    static struct dense dense;
    struct random random;
    struct esn *esn = random_network(shapes, &random);
    struct ridge *halves[2] = {ridge_create(esn), ridge_create(esn)};
    for (int step = 0; step < STEPS; step++) {
        random_normals(&random, targets[step], 8);
        esn_step(esn, targets[step], NULL);
        esn_get_state(esn, features[step]);
        features[step][NEURONS] = 1;
        ridge_add(halves[step % 2], esn, targets[step]);
    }
    ridge_merge(halves[0], halves[1]);
    assert_true(ridge_solve(halves[0], tikhonov, esn));
    make_dense(esn, &dense);

    for (int output = 0; output < 8; output++) {
        double gradient[NEURONS + 1] = {0};
        for (int step = 0; step < STEPS; step++) {
            double error = -targets[step][output];
            for (int k = 0; k <= NEURONS; k++)
                error += dense.readout[k][output] * features[step][k];
            for (int k = 0; k <= NEURONS; k++)
                gradient[k] += error * features[step][k];
        }
        for (int k = 0; k <= NEURONS; k++)
            assert_near(gradient[k] + tikhonov * dense.readout[k][output], 0, 1e-10);
    }

    ridge_add(halves[0], esn, (double[8]){NAN});
    assert_false(ridge_solve(halves[0], tikhonov, esn));
    ridge_destroy(halves[0]);
    ridge_destroy(halves[1]);
    esn_destroy(esn);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_step_is_the_formula),
        cmocka_unit_test(faint_inputs_keep_their_digits_and_wild_ones_stay_bounded),
        cmocka_unit_test(the_reservoir_is_sparse_with_unit_radius_and_hears_its_inputs),
        cmocka_unit_test(the_slopes_match_finite_differences),
        cmocka_unit_test(a_copy_over_another_seed_steps_alike),
        cmocka_unit_test(ridge_regression_finds_the_minimum),
    };
    return run_on_every_isa(tests);
}
