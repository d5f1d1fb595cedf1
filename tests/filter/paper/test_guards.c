/* The paper profile in the troubles that a daemon meets, on the simulated rig. */
#include "daemon/settings/settings.h"
#include "filter/twin.h"
#include "tests/support/unit.h"
#include "tools/simulator/rig.h"

enum {
    BLOCK = 35
};

struct scene {
    struct rig *rig;
    struct twin *twin;
    void (*spoil)(double *frames); /* a block's */
    bool gap;
    unsigned steps, restarts; /* the second counts events */
};

static struct scene open_scene(double phi, double phi_end, const char *key, const char *value)
{
    static const char *const brief[][2] = {{"twin.profile", "paper"},
                                           {"paper.runs", "8"},
                                           {"paper.grid", "1"},
                                           {"paper.refinements", "0"}};
    static struct settings settings;
    struct error error;
    struct channel_map map;
    settings_defaults(&settings);
    for (int k = 0; k < 4; k++)
        assert_true(settings_set(&settings, brief[k][0], brief[k][1], &error));
    assert_true(!key || settings_set(&settings, key, value, &error));
    assert_true(settings_resolve(&settings, 51200, 4, NULL, &map, &error));

    struct rig_config rig;
    rig_config_defaults(&rig, phi);
    rig.phi_end = phi_end;
    rig.change_at = 1;
    return (struct scene){.rig = rig_create(&rig, &error),
                          .twin = twin_create(&settings.twin, NULL, &error)};
}

static struct twin_status close_scene(struct scene *scene)
{
    struct twin_status status;
    twin_status(scene->twin, &status);
    assert_int_equal(status.restarts, scene->restarts);
    twin_destroy(scene->twin);
    rig_destroy(scene->rig);
    return status;
}

static void serve(struct scene *scene)
{
    for (struct twin_event event; twin_next_event(scene->twin, &event);)
        scene->restarts += event.kind == EVENT_RESTART;
    struct training_job *job = twin_poll_training(scene->twin);
    if (job) {
        training_job_run(job);
        twin_finish_training(scene->twin, job);
    }
}

/*
 * Returns the normalised RMS error at the first three microphones, and demands that all is finite.
 */
static double play(struct scene *scene, double seconds)
{
    double error = 0, signal = 0;
    for (int block = 0; block < seconds * 51200 / BLOCK; block++) {
        double raw[BLOCK * 4], truth[BLOCK * 4];
        bool stepped;
        rig_run(scene->rig, raw, truth, BLOCK);
        if (scene->spoil)
            scene->spoil(raw);
        assert_int_equal(twin_feed(scene->twin, scene->gap ? NULL : raw, BLOCK, &stepped), BLOCK);
        serve(scene);
        if (!stepped)
            continue;

        scene->steps++;
        const struct pressure *pressure = twin_pressure(scene->twin);
        for (int k = 0; k < 4; k++)
            assert_true(isfinite(pressure->p[k] + pressure->quadrature[k] + pressure->shift[k]));
        for (int k = 0; k < 3; k++) {
            error += pow(pressure->p[k] - truth[(BLOCK - 1) * 4 + k], 2);
            signal += pow(truth[(BLOCK - 1) * 4 + k], 2);
        }
    }
    return sqrt(error / signal);
}

static void assert_locks(struct scene *scene, double seconds)
{
    play(scene, seconds);
    assert_near(play(scene, 0.2), 0, 0.22);
}

static void without_data_the_parameters_rest_and_afterwards_it_locks_again(void **state)
{
    (void)state;
    for (int gap = 0; gap < 2; gap++) {
        struct scene scene = open_scene(0.5375, 0.5375, NULL, NULL);
        struct estimate before, after;
        assert_locks(&scene, 0.6);
        twin_estimate(scene.twin, &before);
        scene.gap = gap;
        twin_assimilate(scene.twin, gap);
        play(&scene, 3);
        twin_estimate(scene.twin, &after);
        assert_true(after.nu == before.nu && after.nu_sd == before.nu_sd);

        scene.gap = false;
        twin_assimilate(scene.twin, true);
        assert_locks(&scene, 0.3);
        close_scene(&scene);
    }
}

static void a_model_without_saturation_stays_finite(void **state)
{
    (void)state;
    struct scene scene = open_scene(0.5375, 0.5375, "paper.kappa", "0,1e-30");
    twin_assimilate(scene.twin, false);
    play(&scene, 2); /* which checks every row */
    assert_true(scene.steps > 2000);
    close_scene(&scene);
}

static void inflation_is_capped(void **state)
{
    (void)state;
    struct scene scene = open_scene(0.4875, 0.4875, "paper.inflation", "1.1");
    for (int look = 0; look < 10; look++) {
        struct estimate estimate;
        play(&scene, 0.3);
        twin_estimate(scene.twin, &estimate);
        /* At first they are spread evenly over 5 Hz, by 1.44 Hz, and the bounds allow 100 Hz. */
        assert_near(estimate.frequency_sd, 0, 4.5);
    }
    close_scene(&scene);
}

static void the_estimate_stays_within_the_bounds(void **state)
{
    (void)state;
    struct scene scene = open_scene(0.4875, 0.4875, "paper.nu_bounds", "-10,30");
    for (int look = 0; look < 20; look++) {
        struct estimate estimate;
        play(&scene, look ? 0.05 : 0.3);
        twin_estimate(scene.twin, &estimate);
        assert_near(estimate.nu, 10, 20); /* the truth is -22 */
    }
    close_scene(&scene);
}

static void a_rig_that_grows_loud_is_followed(void **state)
{
    (void)state;
    struct scene scene = open_scene(0.45, 0.5625, "bias.network", "auto");
    struct estimate estimate;
    assert_locks(&scene, 3);
    twin_estimate(scene.twin, &estimate);
    assert_near(estimate.amplitude, 1000, 200);
    close_scene(&scene);
}

static void break_last_microphone(double *frames)
{
    for (int frame = 0; frame < BLOCK; frame++)
        frames[frame * 4 + 3] = NAN;
}

static void a_broken_microphone_is_left_out_in_training_or_later(void **state)
{
    (void)state;
    for (int later = 0; later < 2; later++) {
        struct scene scene = open_scene(0.5625, 0.5625, NULL, NULL);
        play(&scene, later ? 0.5 : 0.1);
        scene.spoil = break_last_microphone;
        assert_locks(&scene, 0.6);
        assert_int_equal(close_scene(&scene).network, NETWORK_ACTIVE);
    }
}

static void silence(double *frames)
{
    for (int k = 0; k < BLOCK * 4; k++)
        frames[k] = 0;
}

static void it_waits_out_silence_and_gaps_before_it_trains(void **state)
{
    (void)state;
    struct scene scene = open_scene(0.5625, 0.5625, NULL, NULL);
    scene.spoil = silence;
    play(&scene, 0.6);
    scene.spoil = NULL;
    for (int phase_step = 0; phase_step < 4; phase_step++) {
        scene.gap = phase_step % 2;
        play(&scene, 0.15);
    }
    assert_int_equal(scene.steps, 0);
    scene.gap = false;
    assert_locks(&scene, 0.8);
    assert_int_equal(close_scene(&scene).trainings, 1);
}

static void bang(double *frames)
{
    for (int k = 0; k < BLOCK * 4; k++)
        frames[k] *= 1e6;
}

static void it_recovers_from_a_bang_in_training_or_later(void **state)
{
    (void)state;
    for (int later = 0; later < 2; later++) {
        struct scene scene = open_scene(0.5625, 0.5625, NULL, NULL);
        play(&scene, later ? 0.5 : 0.1);
        scene.spoil = bang;
        play(&scene, 0.01);
        scene.spoil = NULL;
        assert_locks(&scene, 3);
        close_scene(&scene);
    }
}

static void a_reset_and_a_request_each_train_again(void **state)
{
    (void)state;
    struct scene scene = open_scene(0.5625, 0.5625, NULL, NULL);
    play(&scene, 0.3);
    assert_true(twin_retrain(scene.twin));
    assert_locks(&scene, 0.3);
    twin_reset(scene.twin);
    assert_null(twin_bias_model(scene.twin));
    assert_locks(&scene, 0.5);
    assert_int_equal(close_scene(&scene).adoptions, 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(without_data_the_parameters_rest_and_afterwards_it_locks_again),
        cmocka_unit_test(a_model_without_saturation_stays_finite),
        cmocka_unit_test(inflation_is_capped),
        cmocka_unit_test(the_estimate_stays_within_the_bounds),
        cmocka_unit_test(a_rig_that_grows_loud_is_followed),
        cmocka_unit_test(a_broken_microphone_is_left_out_in_training_or_later),
        cmocka_unit_test(it_waits_out_silence_and_gaps_before_it_trains),
        cmocka_unit_test(it_recovers_from_a_bang_in_training_or_later),
        cmocka_unit_test(a_reset_and_a_request_each_train_again),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
