#include "esn/recycle.h"
#include "esn/search.h"
#include "esn/serialise.h"
#include "tests/support/unit.h"

enum {
    LENGTH = 400
};

static double valley(const double at[2])
{
    return pow(at[0] - 0.55, 2) + 3 * pow(at[1] - 0.2, 2) + 0.2 * sin(3 * at[0] * at[1]);
}

static void the_search_finds_a_minimum_between_the_points_of_its_grid(void **state)
{
    (void)state;
    struct trial trials[22];
    double least = INFINITY, on_grid = INFINITY, found = INFINITY;
    for (int row = 0; row <= 200; row++)
        for (int column = 0; column <= 200; column++)
            least = fmin(least, valley((double[]){row / 200.0, column / 200.0}));
    for (unsigned k = 0; k < 22; k++) {
        unsigned row = k / 4, column = k % 4;
        trials[k] = (struct trial){.at = {row / 3.0, column / 3.0}};
        assert_true(k < 16 || search_propose(trials, k, trials[k].at));
        trials[k].cost = valley(trials[k].at);
        found = fmin(found, trials[k].cost);
        on_grid = k < 16 ? found : on_grid;
    }
    assert_true(on_grid > least + 0.05);
    assert_near(found, least, 0.002);
}

static void the_search_moves_on_from_equal_costs(void **state)
{
    (void)state;
    const struct trial trials[] = {{{0, 0}, 2}, {{0, 0}, 2}, {{1, 0}, 2}};
    double next[2];
    assert_true(search_propose(trials, 3, next));
    assert_near(next[0], 0.5, 0.5);
    assert_near(next[1], 0.75, 0.25);
}

/* The input is a tone with an offset, and the other output is the tone alone. */
static void fill_tone(const void *context, unsigned series, double *values)
{
    (void)context;
    for (size_t step = 0; step < LENGTH; step++) {
        values[2 * step] = (1 + series) * sin(0.6 * (double)step + series);
        values[2 * step + 1] = values[2 * step] + 3;
    }
}

static const struct recycle_task task = {.fill = fill_tone,
                                         .series = 6,
                                         .length = LENGTH,
                                         .washout = 30,
                                         .trial = 40,
                                         .folds = 3,
                                         .input_noise = 1e-3,
                                         .spectral_radius = {0.3, 1},
                                         .input_scaling = {1e-4, 1},
                                         .tikhonov = {1e-12, 1e-9},
                                         .grid = 3,
                                         .refinements = 2};
static const struct esn_shape shape = {.inputs = 1, .outputs = 2, .neurons = 20, .connectivity = 3};

static void a_trained_network_carries_on_an_unseen_tone_by_itself(void **state)
{
    (void)state;
    struct esn *esn = esn_create(&shape, 1, 1);
    struct recycle_result result;
    assert_true(recycle_train(esn, &task, &(struct executor){0}, &result));
    assert_near(result.error, 0, 0.01);

    double outputs[2];
    esn_clear(esn);
    for (int step = 0; step < 100; step++) {
        double input = step < 50 ? 2.5 * cos(0.6 * step) + 3 : outputs[1];
        esn_step(esn, &input, outputs);
        if (step >= 50)
            assert_near(outputs[0], 2.5 * cos(0.6 * (step + 1)), 0.02);
    }
    esn_destroy(esn);
}

static void run_backwards(unsigned threads, unsigned count, void (*job)(void *, unsigned),
                          void *context)
{
    (void)threads;
    while (count > 0)
        job(context, --count);
}

static void the_order_of_the_work_changes_no_bit(void **state)
{
    (void)state;
    const struct executor crews[2] = {{0}, {.run = run_backwards}};
    double numbers[2][400] = {0};
    for (int k = 0; k < 2; k++) {
        struct esn *esn = esn_create(&shape, 1, 1);
        struct recycle_result result;
        assert_true(recycle_train(esn, &task, &crews[k], &result));
        assert_in_range(esn_to_numbers(esn, NULL), 100, 400);
        esn_to_numbers(esn, numbers[k]);
        esn_destroy(esn);
    }
    assert_memory_equal(numbers[0], numbers[1], sizeof numbers[0]);
}

static void fill_badly(const void *context, unsigned series, double *values)
{
    fill_tone(context, series, values);
    values[LENGTH] = NAN;
}

static void series_that_are_not_finite_give_no_network(void **state)
{
    (void)state;
    struct esn *esn = esn_create(&shape, 1, 1);
    struct recycle_task bad = task;
    struct recycle_result result;
    bad.fill = fill_badly;
    assert_false(recycle_train(esn, &bad, &(struct executor){0}, &result));
    esn_destroy(esn);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_search_finds_a_minimum_between_the_points_of_its_grid),
        cmocka_unit_test(the_search_moves_on_from_equal_costs),
        cmocka_unit_test(a_trained_network_carries_on_an_unseen_tone_by_itself),
        cmocka_unit_test(the_order_of_the_work_changes_no_bit),
        cmocka_unit_test(series_that_are_not_finite_give_no_network),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
