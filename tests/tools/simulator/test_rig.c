#include "tests/support/reference.h"
#include "tools/simulator/oscillator.h"
#include "tools/simulator/rig.h"

static void the_equations_match_the_authors(void **state)
{
    (void)state;
    const int substeps = 16;
    json_t *cases = reference_load("tests/reference/model.json");
    for (size_t index = 0; index < json_array_size(cases); index++) {
        const json_t *reference = json_array_get(cases, index);
        double omega = reference_number(reference, "omega"), start[4] = {0}, end[4] = {0};
        reference_numbers(reference, "state", start);
        reference_numbers(reference, "after_5120_samples", end);
        struct estimate parameters = {.nu = reference_number(reference, "nu"),
                                      .c2beta = reference_number(reference, "c2beta"),
                                      .frequency = omega / (2 * M_PI),
                                      .kappa = reference_number(reference, "kappa"),
                                      .epsilon = reference_number(reference, "epsilon"),
                                      .theta_beta = reference_number(reference, "theta_beta"),
                                      .theta_epsilon =
                                          reference_number(reference, "theta_epsilon")};
        struct oscillator oscillator = oscillator_of(&parameters, 1.0 / 51200 / substeps);
        struct oscillator_state now = {{start[0], start[2]}, {start[1] / omega, start[3] / omega}};
        for (int step = 0; step < 5120 * substeps; step++)
            now = oscillator_step(&oscillator, now);
        for (int mode = 0; mode < 2; mode++) {
            assert_near(now.pressure[mode], end[2 * mode], 1e-4);
            assert_near(now.quadrature[mode], end[2 * mode + 1] / omega, 1e-4);
        }
    }
    json_decref(cases);
}

static void how_a_run_is_cut_changes_nothing(void **state)
{
    (void)state;
    enum {
        FRAMES = 5005
    };
    static double whole[FRAMES][4], pieces[FRAMES][4], truth[FRAMES][4];
    struct rig_config config;
    struct error error;
    rig_config_defaults(&config, 0.4875);
    config.phi_end = 0.5625;
    config.change_time = 0.05;
    struct rig *first = rig_create(&config, &error), *second = rig_create(&config, &error);
    rig_run(first, *whole, *truth, FRAMES);
    for (int frame = 0; frame < FRAMES; frame += 35)
        rig_run(second, pieces[frame], NULL, 35);
    assert_memory_equal(whole, pieces, sizeof whole);
    assert_true(fabs(whole[FRAMES - 1][3] - truth[FRAMES - 1][3]) > 0);
    rig_destroy(first);
    rig_destroy(second);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_equations_match_the_authors),
        cmocka_unit_test(how_a_run_is_cut_changes_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
