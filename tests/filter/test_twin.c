#include "dsp/random.h"
#include "filter/twin.h"
#include "tests/support/unit.h"
#include "tools/simulator/rig.h"

#include <string.h>

enum {
    RATE = 51200,
    WIDTH = 4,
    PIECE = 512
};

struct trial {
    struct rig *rig;
    struct twin *twin;
    uint64_t frames;
    unsigned most; /* frames in one call */
    double error;  /* of p in the last run */
    struct estimate estimate;
    struct twin_status status;
};

static struct trial start(double phi, uint64_t first_frame)
{
    struct error error;
    struct rig_config rig;
    rig_config_defaults(&rig, phi);
    struct twin_config config = {.rate = RATE,
                                 .microphones = WIDTH,
                                 .angles = {0, 60, 120, 240},
                                 .order = 1,
                                 .members = 20,
                                 .gamma = NAN,
                                 .confidence = 2,
                                 .train = true,
                                 .neurons = 50,
                                 .first_frame = first_frame};
    struct trial trial = {.rig = rig_create(&rig, &error),
                          .twin = twin_create(&config, NULL, &error),
                          .frames = first_frame,
                          .most = PIECE};
    assert_non_null(trial.twin);
    return trial;
}

static void finish(struct trial *trial)
{
    twin_destroy(trial->twin);
    rig_destroy(trial->rig);
}

static void run(struct trial *trial, double seconds)
{
    double raw[PIECE][WIDTH], truth[PIECE][WIDTH], missed = 0, power = 0;
    for (int piece = 0; piece < seconds * RATE / PIECE; piece++, trial->frames += PIECE) {
        rig_run(trial->rig, raw[0], truth[0], PIECE);
        for (uint64_t done = 0; done < PIECE;) {
            bool stepped;
            done += twin_feed(trial->twin, raw[done],
                              PIECE - done < trial->most ? PIECE - done : trial->most, &stepped);
            if (!stepped)
                continue;
            const struct pressure *pressure = twin_pressure(trial->twin);
            assert_int_equal(pressure->frame, trial->frames + done - 1);
            for (int m = 0; m < WIDTH; m++) {
                missed += pow(pressure->p[m] - truth[done - 1][m], 2);
                power += pow(truth[done - 1][m], 2);
            }
            struct training_job *job = twin_poll_training(trial->twin);
            if (job) {
                training_job_run(job);
                twin_finish_training(trial->twin, job);
            }
        }
    }
    trial->error = sqrt(missed / power);
    twin_estimate(trial->twin, &trial->estimate);
    twin_status(trial->twin, &trial->status);
}

static void lose(struct trial *trial, uint64_t frames)
{
    for (uint64_t done = 0; done < frames;) {
        bool stepped;
        done += twin_feed(trial->twin, NULL, frames - done, &stepped);
        assert_true(!stepped || isfinite(twin_pressure(trial->twin)->p[0]));
    }
    trial->frames += frames;
}

static void neither_the_pieces_nor_ten_years_change_the_result(void **unused)
{
    (void)unused;
    struct trial whole = start(0.5375, 0), pieces = start(0.5375, 3653ULL * 86400 * RATE);
    pieces.most = 3;
    run(&whole, 3.5);
    run(&pieces, 3.5);
    assert_int_equal(whole.status.network, NETWORK_ACTIVE);
    for (int field = 0; field < ESTIMATE_FIELDS; field++)
        assert_near(estimate_value(&pieces.estimate, field), estimate_value(&whole.estimate, field),
                    0);
    finish(&whole);
    finish(&pieces);
}

static void assert_relocks(struct trial *trial)
{
    run(trial, 0.29);
    assert_int_equal(trial->status.state, TWIN_TRACKING);
    assert_near(trial->estimate.stability, 1, 0);
    run(trial, 0.2);
    assert_true(trial->error < 0.05);
    assert_int_equal(trial->status.restarts, 0);
}

static void it_runs_free_and_locks_again(void **unused)
{
    (void)unused;
    struct trial trial = start(0.5625, 0);
    run(&trial, 3);
    twin_assimilate(trial.twin, false);
    run(&trial, 5);
    assert_int_equal(trial.status.state, TWIN_FREE);
    assert_near(trial.estimate.stability, 0, 0);
    assert_near(trial.estimate.amplitude, 1000, 150); /* the limit cycle that it learnt */
    assert_true(trial.error > 0.3);
    twin_assimilate(trial.twin, true);
    assert_relocks(&trial);
    finish(&trial);
}

/* Its first estimates may well have growth and no saturation. */
static void it_stays_finite_if_left_free_at_any_moment(void **unused)
{
    (void)unused;
    for (int hundredths = 33; hundredths < 70; hundredths += 4) {
        struct trial trial = start(0.5625, 0);
        run(&trial, hundredths / 100.0);
        for (int gap = 0; gap < 15; gap++)
            lose(&trial, 2 * RATE);
        run(&trial, 1.5);
        assert_int_equal(trial.status.restarts, 0);
        assert_near(trial.estimate.stability, 1, 0);
        finish(&trial);
    }
}

static void a_gap_of_any_length_is_bridged(void **unused)
{
    (void)unused;
    struct trial trial = start(0.5625, 0);
    run(&trial, 3);
    static const uint64_t gaps[] = {1, 100, RATE / 2, 86400ULL * RATE};
    for (int index = 0; index < 4; index++) {
        struct twin_event event;
        while (twin_next_event(trial.twin, &event))
            continue;
        uint64_t before = trial.frames;
        lose(&trial, gaps[index]);
        bool withdrawn = false;
        while (twin_next_event(trial.twin, &event))
            withdrawn |= event.kind == EVENT_STABILITY && event.frame < before + RATE / 5;
        assert_int_equal(withdrawn, gaps[index] > 100);
        assert_relocks(&trial);
    }
    finish(&trial);
}

static void it_resumes_from_a_posterior_and_forgets_on_a_reset(void **unused)
{
    (void)unused;
    struct trial first = start(0.5375, 0), second = start(0.5375, 0);
    struct posterior posterior;
    assert_false(twin_posterior(first.twin, &posterior));
    run(&first, 4);
    assert_true(twin_posterior(first.twin, &posterior));
    assert_true(twin_resume(second.twin, &(struct saved_mode){0, 1, posterior}, 1));
    run(&second, 0.03);
    assert_near(second.estimate.c2beta, first.estimate.c2beta, 5);
    posterior.covariance[NU][NU] = -1;
    assert_false(twin_resume(second.twin, &(struct saved_mode){0, 1, posterior}, 1));

    assert_non_null(twin_bias_model(first.twin));
    twin_reset(first.twin);
    run(&first, 0.1);
    assert_null(twin_bias_model(first.twin));
    assert_int_equal(first.status.state, TWIN_SEARCHING);
    assert_true(isnan(first.estimate.nu));
    finish(&first);
    finish(&second);
}

/* Random bits, as from a pipe read in the wrong format, at every scale, in and out of a lock. */
static void rubbish_never_gets_out(void **unused)
{
    (void)unused;
    struct trial trial = start(0.5625, 0);
    struct random random;
    random_seed(&random, 1, 0);
    for (int round = 0; round < 24; round++) {
        run(&trial, 0.7);
        double scale = pow(10, random_uniform(&random, -30, 18));
        for (uint64_t frames = random_bits(&random) % (RATE / 2); frames > 0;
             frames--, trial.frames++) {
            double frame[WIDTH];
            for (int m = 0; m < WIDTH; m++) {
                uint64_t bits = random_bits(&random);
                memcpy(&frame[m], &bits, sizeof bits);
                if (round % 4 > 0)
                    frame[m] = scale * (round % 4 == 1 ? cos(0.1338 * (double)frames + m)
                                                       : random_normal(&random));
            }
            bool stepped;
            twin_feed(trial.twin, frame, 1, &stepped);
            if (!stepped)
                continue;
            twin_estimate(trial.twin, &trial.estimate);
            for (int field = 0; field < ESTIMATE_FIELDS; field++)
                assert_false(isinf(estimate_value(&trial.estimate, field)));
            assert_true(isfinite(trial.estimate.growth_rate + trial.estimate.growth_rate_sd +
                                 trial.estimate.frequency + trial.estimate.amplitude));
            assert_true(isfinite(twin_pressure(trial.twin)->p[round % WIDTH]));
        }
    }
    run(&trial, 12);
    run(&trial, 1);
    assert_true(trial.error < 0.05);
    assert_near(trial.estimate.stability, 1, 0);
    finish(&trial);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(neither_the_pieces_nor_ten_years_change_the_result),
        cmocka_unit_test(it_runs_free_and_locks_again),
        cmocka_unit_test(it_stays_finite_if_left_free_at_any_moment),
        cmocka_unit_test(a_gap_of_any_length_is_bridged),
        cmocka_unit_test(it_resumes_from_a_posterior_and_forgets_on_a_reset),
        cmocka_unit_test(rubbish_never_gets_out),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
