#include "dsp/random.h"
#include "tests/support/unit.h"

static void normals_follow_the_bell_into_its_tails(void **state)
{
    enum {
        DRAWS = 4000000,
        BINS = 40
    };
    (void)state;
    const double width = 0.25;
    double counts[BINS] = {0}, values[1000], chi_squared = 0, neighbours = 0;
    struct random random;
    random_seed(&random, 1, 0);
    for (int batch = 0; batch < DRAWS / 1000; batch++) {
        random_normals(&random, values, 1000);
        for (int k = 0; k < 1000; k++) {
            counts[(int)fmin(fmax(values[k] / width + BINS / 2.0, 0), BINS - 1)]++;
            neighbours += values[k] * values[(k + 1) % 1000];
        }
    }
    for (int bin = 0; bin < BINS; bin++) {
        double low = bin ? (bin - BINS / 2.0) * width : -INFINITY;
        double high = bin + 1 < BINS ? (bin + 1 - BINS / 2.0) * width : INFINITY;
        double expected = DRAWS * (erf(high / M_SQRT2) - erf(low / M_SQRT2)) / 2;
        chi_squared += pow(counts[bin] - expected, 2) / expected;
    }
    assert_near(chi_squared, BINS - 1, 4 * sqrt(2 * BINS));
    assert_near(neighbours / sqrt(DRAWS), 0, 4);
}

static void a_block_equals_its_single_draws(void **state)
{
    (void)state;
    struct random whole, single, other;
    double values[500];
    random_seed(&whole, 7, 3);
    random_seed(&single, 7, 3);
    random_seed(&other, 7, 4);
    random_normals(&whole, values, 500);
    for (int k = 0; k < 500; k++) {
        assert_true(values[k] == random_normal(&single));
        assert_true(values[k] != random_normal(&other));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(normals_follow_the_bell_into_its_tails),
        cmocka_unit_test(a_block_equals_its_single_draws),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
