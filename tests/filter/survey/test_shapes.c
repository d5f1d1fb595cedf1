/* Spatial channels and orders, on arrays that are drawn at random. */
#include "dsp/arithmetic.h"
#include "dsp/random.h"
#include "filter/model/geometry.h"
#include "filter/survey/channels.h"
#include "filter/survey/shape.h"
#include "tests/support/unit.h"

static struct twin_config config;

static void draw_rings(struct random *random, unsigned rings, unsigned each)
{
    config = (struct twin_config){.microphones = rings * each, .order = 1, .find_order = true};
    for (unsigned m = 0; m < config.microphones; m++)
        config.angles[m] = m < each ? (m + 0.5 * random_uniform(random, 0, 1)) * 360 / each
                                    : config.angles[m - each];
}

static void each_resolved_order_is_in_one_channel(void **unused)
{
    (void)unused;
    struct random random;
    random_seed(&random, 1, 0);
    for (unsigned count = 3; count <= MAX_MICROPHONES; count++) {
        struct spatial_channels channels;
        draw_rings(&random, 1, count);
        spatial_channels_init(&channels, &config, all_microphones(count));
        const struct spatial_channel *last = &channels.each[channels.count - 1];
        assert_int_equal(last->first + last->size, count);
        for (unsigned order = 0; order <= (count - 1) / 2; order++)
            for (unsigned component = 0; component < count; component++) {
                double complex heard = 0;
                for (unsigned m = 0; m < count; m++)
                    heard += channels.weights[component][m] *
                             cexp(I * (order * config.angles[m] * M_PI / 180));
                const struct spatial_channel *own = &channels.each[order];
                assert_int_equal(cabs(heard) > 1e-9,
                                 component >= own->first && component < own->first + own->size);
            }
    }
}

static void the_order_and_the_second_rings_gain_are_found(void **unused)
{
    (void)unused;
    struct random random;
    random_seed(&random, 2, 0);
    for (unsigned trial = 0; trial < 200; trial++) {
        const unsigned each = 5 + trial % 4, order = trial % 3;
        const double complex gain = (0.3 + 0.7 * random_uniform(&random, 0, 1)) *
                                    cexp(2 * M_PI * I * random_uniform(&random, 0, 1));
        struct shape_sample sample = {.count = 2};
        struct mode_shape shape;
        draw_rings(&random, 2, each);
        for (unsigned index = 0; index < sample.count; index++) {
            const double complex a = CMPLX(random_normal(&random), random_normal(&random)),
                                 b = CMPLX(random_normal(&random), random_normal(&random));
            for (unsigned m = 0; m < config.microphones; m++) {
                const double angle = order * config.angles[m] * M_PI / 180;
                sample.phasors[index][m] =
                    (m < each ? 1 : gain) * (a * cos(angle) + b * sin(angle));
            }
        }
        mode_shape_fit(&config, all_microphones(config.microphones), 400, &sample, &shape);
        assert_int_equal(shape.order, order);
        assert_true(cabs(shape.gains[each] / shape.gains[0] - gain) < 1e-3);
    }
}

static void
half_the_cans_is_an_order_of_one_component_and_one_reversed_can_changes_none(void **unused)
{
    (void)unused;
    config = (struct twin_config){.microphones = 12, .order = 1, .find_order = true};
    struct shape_sample alternating = {.count = 1}, miswired = {.count = 1};
    struct mode_shape shape;
    for (unsigned m = 0; m < 12; m++) {
        config.angles[m] = 30 * m;
        alternating.phasors[0][m] = m % 2 ? -1 : 1;
        miswired.phasors[0][m] = (m == 4 ? -1 : 1) * cexp(I * M_PI * m / 6);
    }
    mode_shape_fit(&config, all_microphones(12), 400, &alternating, &shape);
    assert_true(shape.order == 6 && shape.components == 1);
    mode_shape_fit(&config, all_microphones(12), 400, &miswired, &shape);
    assert_true(shape.order == 1 && shape.components == 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_resolved_order_is_in_one_channel),
        cmocka_unit_test(the_order_and_the_second_rings_gain_are_found),
        cmocka_unit_test(
            half_the_cans_is_an_order_of_one_component_and_one_reversed_can_changes_none),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
