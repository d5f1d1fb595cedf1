#include "dsp/random.h"
#include "dsp/simd/vector_functions.h"
#include "tests/support/unit.h"

static void each_agrees_with_the_c_library(void **unused)
{
    (void)unused;
    struct random random;
    random_seed(&random, 1, 0);
    for (int trial = 0; trial < 2000; trial++) {
        const double x = random_uniform(&random, -1, 1) * (trial % 2 ? 690 : 2);
        const vector lanes = vector_fill(x);
        assert_near(vector_exp(lanes)[0] / exp(x), 1, 1e-12);
        assert_near(vector_log(vector_fill(exp(x)))[0], x, 1e-9);
        assert_near(vector_tanh(lanes * 1e-9)[0] / tanh(x * 1e-9), 1, 1e-12);
        assert_near(vector_tanh(lanes)[0], tanh(x), 1e-12);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(each_agrees_with_the_c_library)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
