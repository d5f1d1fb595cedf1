#include "filter/frontend/mode_shape.h"

#include "dsp/arithmetic.h"
#include "dsp/random.h"
#include "tests/support/unit.h"

static const struct twin_config uneven = {.microphones = 7,
                                          .angles = {0, 25, 70, 130, 175, 235, 310}};

/* Both components are forced at random. */
static void hear_order(struct cross_spectrum *cross, int order, struct random *random)
{
    cross_spectrum_clear(cross, uneven.microphones);
    for (int sample = 0; sample < 40; sample++) {
        double parts[4];
        for (int part = 0; part < 4; part++)
            parts[part] = random_normal(random);
        double complex phasors[MAX_MICROPHONES];
        for (unsigned m = 0; m < uneven.microphones; m++) {
            double angle = order * uneven.angles[m] * M_PI / 180;
            phasors[m] =
                CMPLX(parts[0], parts[1]) * cos(angle) + CMPLX(parts[2], parts[3]) * sin(angle);
        }
        cross_spectrum_add(cross, phasors, 1);
        cross_spectrum_count(cross, 1);
    }
}

static void test_each_order_is_found(void **state)
{
    (void)state;
    struct random random;
    random_seed(&random, 1, 0);
    for (int trial = 0; trial < 50; trial++) {
        struct cross_spectrum cross;
        hear_order(&cross, trial % 5, &random);
        assert_int_equal(mode_shape_fit(&cross, &uneven, 0x7f, NO_ORDER).order, trial % 5);
        assert_false(mode_shape_allows(&cross, &uneven, 0x7f, trial % 5 + 1));
    }
}

static void test_a_shape_of_no_order_gives_its_gains(void **state)
{
    (void)state;
    const double complex shape[MAX_MICROPHONES] = {1, 1, -2 * I, 0.1, 1.5, 1 + I, -0.3};
    struct cross_spectrum cross;
    cross_spectrum_clear(&cross, uneven.microphones);
    cross_spectrum_add(&cross, shape, 7);
    cross_spectrum_count(&cross, 20);
    struct mode_shape fit = mode_shape_fit(&cross, &uneven, 0x7f, NO_ORDER);
    assert_true(fit.order == NO_ORDER && fit.coherent);

    double complex gains[MAX_MICROPHONES];
    cross_spectrum_gains(&cross, gains);
    for (unsigned m = 0; m < uneven.microphones; m++)
        assert_near(cabs(gains[m] / gains[0] - shape[m]), 0, 1e-12);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_each_order_is_found),
        cmocka_unit_test(test_a_shape_of_no_order_gives_its_gains),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
