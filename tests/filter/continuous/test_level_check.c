/* When the default estimator begins afresh, on four microphones that all hear the mode alike. */
#include "filter/continuous/level_check.h"

#include "tests/support/unit.h"

enum {
    MICROPHONES = 4
};

struct rig {
    struct observation_operator h;
    struct noise_estimator noise;
    struct level_check check;
};

static void set_noise(struct rig *rig, double variance)
{
    noise_estimator_init(&rig->noise, MICROPHONES,
                         (double[]){variance, variance, variance, variance});
    noise_estimator_update(&rig->noise, &rig->h, all_microphones(MICROPHONES),
                           &(struct mode_dynamics){.interval = 1e-3});
}

static void start(struct rig *rig)
{
    *rig = (struct rig){0};
    struct geometry geometry;
    geometry_init(&geometry, &(struct twin_config){.microphones = MICROPHONES}, 0);
    observation_operator_init(&rig->h, &geometry, NULL);
    set_noise(rig, 1);
}

struct sound {
    double expected, first, others; /* amplitudes, Pa: the state's, and at the microphones */
    double residual;                /* Pa^2 */
};

static bool jumps(struct rig *rig, struct sound sound)
{
    struct block_fit fit = {0};
    for (int m = 0; m < MICROPHONES; m++) {
        fit.real[m] = m == 0 ? sound.first : sound.others;
        fit.residual[m] = sound.residual;
    }
    return level_has_jumped(&rig->check, &rig->noise, &rig->h, (double[STATES]){sound.expected},
                            &(struct block){.usable = all_microphones(MICROPHONES), .fit = &fit},
                            1e-3);
}

static void test_only_a_change_of_level_at_several_microphones_is_a_jump(void **state)
{
    (void)state;
    const struct {
        double before;
        struct sound sound;
        bool jump;
    } cases[] = {
        {100, {100, 300, 300, 0}, true},   /* a bang */
        {100, {100, 30, 30, 0}, true},     /* a lower gain */
        {1, {1, 100, 100, 0}, true},       /* an amplifier that is switched on */
        {100, {100, 150, 150, 0}, false},  /* a fast onset */
        {100, {100, 9000, 100, 0}, false}, /* one microphone's spike */
        {100, {100, 10, 10, 5000}, false}, /* the block in which the phase jumps */
        {100, {30, -100, -100, 0}, false}, /* the next, which the state lags */
        {1, {1, 15, 15, 0}, false},        /* a gust beside a faint mode */
    };
    for (size_t index = 0; index < sizeof cases / sizeof *cases; index++) {
        struct rig rig;
        start(&rig);
        double before = cases[index].before;
        for (int block = 0; block < 2; block++)
            assert_false(jumps(&rig, (struct sound){before, before, before, 0}));
        assert_int_equal(jumps(&rig, cases[index].sound), cases[index].jump);
    }
}

static void test_a_mode_has_faded_once_it_has_stayed_far_below_its_mean(void **state)
{
    (void)state;
    struct rig rig;
    start(&rig);
    for (int update = 0; update < 100; update++)
        assert_false(level_has_faded(&rig.check, &rig.noise, 1e4 / 16, 1e4, 0.01));
    for (int update = 0; update < 25; update++)
        assert_false(level_has_faded(&rig.check, &rig.noise, 100, 1e4, 0.01));
    assert_true(level_has_faded(&rig.check, &rig.noise, 100, 1e4, 0.1));
}

static void test_the_noise_has_faded_only_if_the_sound_has(void **state)
{
    (void)state;
    for (int burst = 0; burst < 2; burst++) {
        struct rig rig;
        start(&rig);
        set_noise(&rig, 1e4);
        jumps(&rig, (struct sound){100, 100, 100, burst * 1e5});
        assert_false(level_has_faded(&rig.check, &rig.noise, 1e4, 1e4, 0.01));
        set_noise(&rig, 1);
        jumps(&rig, (struct sound){100, 100, 100, 0});
        assert_int_equal(level_has_faded(&rig.check, &rig.noise, 1e4, 1e4, 0.01), burst);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_only_a_change_of_level_at_several_microphones_is_a_jump),
        cmocka_unit_test(test_a_mode_has_faded_once_it_has_stayed_far_below_its_mean),
        cmocka_unit_test(test_the_noise_has_faded_only_if_the_sound_has),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
