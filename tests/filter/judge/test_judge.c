/* The judge on stated evidence, and the regime and the course on processes whose truth is known. */
#include "dsp/arithmetic.h"
#include "dsp/random.h"
#include "filter/judge/course.h"
#include "filter/judge/judge.h"
#include "filter/judge/zoom_spectrum.h"
#include "tests/support/unit.h"

static const double STEP = 0.002; /* s */

/* dz = (rate - saturation |z|^2) z dt + noise, with G = 1. Returns z before the step. */
static double complex advance(double complex *z, double rate, double saturation,
                              struct random *random)
{
    const double complex before = *z;
    *z += (rate - saturation * power_of(*z)) * *z * STEP +
          sqrt(STEP / 2) * CMPLX(random_normal(random), random_normal(random));
    return before;
}

/* Gives the course the exact likelihood of one such step. */
static void follow(struct course *course, double complex *z, double rate, double saturation,
                   struct random *random)
{
    const double complex before = advance(z, rate, saturation, random);
    growth_evidence_add(&course->gathered, 2 * power_of(before) * STEP,
                        2 * creal(conj(before) * (*z - before)), power_of(before));
    course_advance(course, STEP);
}

/* The share of the time, after the first second, that the test gives `regime`. */
static double share_of(enum regime regime, double complex z, double rate, double saturation,
                       double seconds)
{
    struct random random;
    struct regime_test test = {};
    double share = 0;
    random_seed(&random, 1, 0);
    for (long step = 0; (double)step * STEP < seconds; step++) {
        advance(&z, rate, saturation, &random);
        regime_test_add(&test,
                        (double complex[]){z * cexp(2 * M_PI * I * 110 * STEP * (double)step), 0},
                        110, STEP);
        share += ((double)step * STEP > 1 && test.regime == regime) * STEP / (seconds - 1);
    }
    return share;
}

static void the_regime_tells_driven_modes_cycles_and_ring_downs_apart(void **unused)
{
    (void)unused;
    assert_true(share_of(REGIME_DRIVEN, 0, -15, 0, 100) > 0.9);
    assert_true(share_of(REGIME_SUSTAINED, 0, -5, 0, 300) < 0.01);
    assert_true(share_of(REGIME_SUSTAINED, 2, 15, 4, 100) > 0.99);
    assert_true(share_of(REGIME_RING_DOWN, 1e3, -1, 0, 4) > 0.99);
}

static void the_course_grows_surer_on_a_hold_and_warns_of_a_ramp(void **unused)
{
    (void)unused;
    unsigned honest = 0, surer = 0, calm = 0, warned = 0;
    for (unsigned seed = 0; seed < 20; seed++) {
        struct random random;
        struct course course = {}, early = {}, held = {};
        double complex z = 0;
        random_seed(&random, seed, 0);
        for (long step = 0; step < 20000; step++) { /* the ramp of 1/s^2 ends at -1 1/s */
            const double time = (double)step * STEP;
            follow(&course, &z, -11 + fmax(time - 30, 0), 0, &random);
            if (step == 2000 || step == 15000)
                *(step == 2000 ? &early : &held) = course;
        }
        honest += fabs(held.growth_rate + 11) < 2 * held.growth_rate_sd;
        surer += held.growth_rate_sd < early.growth_rate_sd / 1.5;
        calm += held.near < 0.02 && held.rising < 0.5;
        warned += course.near > 0.025 && course.rising > 10 * held.rising;
    }
    assert_in_range(honest, 17, 20);
    assert_in_range(surer, 17, 20);
    assert_in_range(calm, 18, 20);
    assert_in_range(warned, 18, 20);
}

/* Both recover at about 5 1/s, and only the swings of the amplitude tell them apart. */
static void the_course_tells_damping_from_saturation(void **unused)
{
    (void)unused;
    unsigned damped = 0, saturated = 0;
    for (unsigned seed = 0; seed < 20; seed++) {
        struct random random;
        struct course linear = {}, limit = {};
        double complex z[2] = {};
        random_seed(&random, seed, 0);
        for (long step = 0; step < 15000; step++) {
            follow(&linear, &z[0], -5, 0, &random);
            follow(&limit, &z[1], 0, 30, &random);
        }
        damped += linear.near < 0.05 && fabs(linear.growth_rate + 5) < 2;
        saturated += limit.near > 0.05 && fabs(limit.growth_rate) < 2.5;
    }
    assert_in_range(damped, 18, 20);
    assert_in_range(saturated, 18, 20);
}

struct disturbed_mode {
    double noise, gusts; /* its density over G, s^2; and the RMS of the log of the forcing */
    double wander;       /* RMS, rad/s */
    double complex asymmetry[2];
};

/* The regression's rate after 100 s of a mode at -10 1/s, with gusts and wander over 50 ms. */
static struct growth_evidence regressed(const struct disturbed_mode *mode, unsigned seed)
{
    const double dt = 5e-4, kept = exp(-dt / 0.05);
    const double complex p = mode->asymmetry[0], c = mode->asymmetry[1],
                         split = csqrt(p * p + c * c), along = ccosh(split * dt),
                         across = split != 0 ? csinh(split * dt) / split : 0;
    struct random random;
    struct growth_regression regression = {};
    struct growth_evidence evidence = {};
    double complex z[2] = {};
    double gust = 0, wander = 0;
    random_seed(&random, seed, 0);
    for (long step = 0; step < 200000; step++) {
        gust = kept * gust + sqrt(1 - square(kept)) * random_normal(&random);
        wander = kept * wander + sqrt(1 - square(kept)) * random_normal(&random);
        const double complex turn = cexp(dt * CMPLX(-10 - creal(split),
                                                    2 * M_PI * 1500 + mode->wander * wander)),
                             next[2] = {along * z[0] + across * (p * z[0] + c * z[1]),
                                        along * z[1] + across * (c * z[0] - p * z[1])};
        double complex sound[2];
        for (int part = 0; part < 2; part++) {
            z[part] = turn * next[part] + exp(mode->gusts * gust) * sqrt(dt / 2) *
                                              CMPLX(random_normal(&random), random_normal(&random));
            sound[part] = z[part] + sqrt(mode->noise / dt / 2) *
                                        CMPLX(random_normal(&random), random_normal(&random));
        }
        growth_regression_add(&regression,
                              &(struct envelope_sample){sound, 2, (double)step * dt, dt, 1500,
                                                        INFINITY, mode->asymmetry},
                              &evidence);
    }
    return evidence;
}

/* With no noise, the information is Cramer and Rao's: 100 s over 10 1/s, for each component. */
static void the_regression_is_unbiased_in_noise_gusts_and_wander(void **unused)
{
    (void)unused;
    const struct disturbed_mode modes[] = {{},
                                           {.noise = 1e-3},
                                           {.noise = 3e-4, .gusts = 0.5},
                                           {.wander = 19},
                                           {.asymmetry = {CMPLX(8, 40), CMPLX(-6, 5)}}};
    for (unsigned index = 0; index < sizeof modes / sizeof *modes; index++) {
        const struct growth_evidence evidence = regressed(&modes[index], index);
        assert_float_equal(evidence.weighted[0] / evidence.information[0], -10, 1.5);
        if (index == 0)
            assert_float_equal(evidence.information[0], 20, 5);
    }
}

/* When a line is first found beside a mode at -35 1/s, or `seconds`. Another, 25 Hz off and with a
 * hundredth of the forcing, is at -15 1/s until 12 s, and then rises at `slope` 1/s^2. */
static double first_line(unsigned seed, double slope, double seconds)
{
    struct random random;
    struct zoom_spectrum zoom;
    double complex loud = 0, quiet = 0;
    random_seed(&random, seed, 0);
    zoom_spectrum_start(&zoom, 400);
    for (long step = 0; (double)step * STEP < seconds; step++) {
        const double time = (double)step * STEP;
        advance(&loud, -35, 0, &random);
        advance(&quiet, -15 + slope * fmax(time - 12, 0), 0, &random);
        const double complex sound[2] = {(10 * loud + quiet * cexp(2 * M_PI * I * 25 * time)) *
                                         cexp(2 * M_PI * I * 400 * time)};
        const struct risen_line line = zoom_spectrum_add(
            &zoom, &(struct envelope_sample){sound, 1, time, STEP, 400, INFINITY, NULL},
            &(struct zoom_mode){400, 10, 1.4, 0});
        if (line.rise > 0)
            return fabs(line.frequency - 425) < 4 ? time : -time;
    }
    return seconds;
}

static void a_mode_on_a_flank_shows_as_it_nears_the_limit_and_not_before(void **unused)
{
    (void)unused;
    unsigned found = 0, calm = 0;
    for (unsigned seed = 0; seed < 20; seed++) {
        const double time = first_line(seed, 3, 19);
        found += time > 12 && time < 17.5; /* it crosses at 17 s */
        calm += first_line(seed, 0, 30) == 30;
    }
    assert_in_range(found, 17, 20);
    assert_in_range(calm, 18, 20);
}

struct hearing {
    struct survey_result survey;
    struct peak peak;
    struct regime_test regime;
    struct mode_evidence evidence;
    struct mode_judgement judgement;
};

/* A loud mode on whose damping of 10 1/s both estimates agree. */
static void set_damped(struct hearing *hearing)
{
    *hearing = (struct hearing){
        .survey = {.duration = 10, .resolution = 1, .rig_power = 1},
        .peak = {.damping = 10, .damping_sd = 1, .recent = 1, .contrast = 1000, .skirted = true},
        .regime = {.regime = REGIME_DRIVEN, .implied_damping = 3, .power = 1}};
    hearing->evidence = (struct mode_evidence){.state = TWIN_TRACKING,
                                               .share = 0.5,
                                               .peak = &hearing->peak,
                                               .survey = &hearing->survey,
                                               .growth_rate = -10,
                                               .growth_rate_sd = 3,
                                               .surveyed_rate = -10,
                                               .regime = &hearing->regime};
}

static enum reason after(struct hearing *hearing, double seconds)
{
    for (long step = 0; (double)step * STEP < seconds; step++)
        mode_judgement_update(&hearing->judgement, &hearing->evidence, 2, STEP);
    return hearing->judgement.reason;
}

static void stable_needs_both_estimates(void **unused)
{
    (void)unused;
    static struct hearing hearing;
    set_damped(&hearing);
    assert_int_equal(after(&hearing, 0.5), REASON_DAMPED);
    hearing.evidence.near = 0.5;
    assert_int_equal(after(&hearing, 0.02), REASON_DAMPED);
    assert_int_equal(after(&hearing, 0.05), REASON_NEAR_LIMIT);

    set_damped(&hearing);
    hearing.peak.damping = 2;
    hearing.evidence.growth_rate = hearing.evidence.surveyed_rate = -58;
    assert_true(judge_contradicts(&hearing.evidence, 2));
    assert_int_equal(after(&hearing, 0.5), REASON_DISAGREEMENT);
    hearing.evidence.peak = NULL;
    assert_int_not_equal(after(&hearing, 0.5), REASON_DAMPED);
}

static void stable_does_not_come_back_until_the_trend_has_ended(void **unused)
{
    (void)unused;
    static struct hearing hearing;
    set_damped(&hearing);
    hearing.evidence.rising = 0.99;
    hearing.evidence.time_left = 60;
    assert_int_equal(after(&hearing, 0.5), REASON_DAMPED);
    hearing.evidence.time_left = 3;
    hearing.evidence.course_rate = -8; /* within its error of the peak's -10 */
    hearing.evidence.course_rate_sd = 2;
    assert_int_equal(after(&hearing, 0.5), REASON_DAMPED);
    hearing.evidence.course_rate = -4; /* and far from the tracker's */
    assert_int_equal(after(&hearing, 0.5), REASON_DAMPED);
    hearing.evidence.growth_rate = -5;
    hearing.regime.regime = REGIME_SUSTAINED; /* a tone's course says nothing */
    assert_false(judge_sees_trend(&hearing.evidence, &hearing.judgement, 2));
    hearing.regime.regime = REGIME_DRIVEN;
    assert_int_equal(after(&hearing, 0.5), REASON_TREND);
    hearing.evidence.rising = 0.25;
    hearing.evidence.time_left = 20;
    assert_int_equal(after(&hearing, 5), REASON_TREND);
    hearing.evidence.rising = 0.05;
    assert_int_equal(after(&hearing, 0.5), REASON_DAMPED);
}

static void a_faint_mode_warns_only_when_it_also_withholds_stable(void **unused)
{
    (void)unused;
    static struct hearing hearing;
    set_damped(&hearing);
    assert_int_equal(after(&hearing, 0.5), REASON_DAMPED);
    hearing.evidence.share = 1e-4;
    hearing.evidence.rising = 0.9;
    hearing.evidence.near = 0.8;
    hearing.evidence.growth_rate = -1;
    assert_int_equal(after(&hearing, 0.5), REASON_FAINT);
    assert_false(judge_sees_trend(&hearing.evidence, &hearing.judgement, 2));
    hearing.evidence.near = 0.99;
    assert_int_equal(after(&hearing, 0.5), REASON_TREND);
}

static void the_course_of_a_faint_hump_on_the_floor_withholds_nothing(void **unused)
{
    (void)unused;
    static struct hearing hearing;
    set_damped(&hearing);
    assert_int_equal(after(&hearing, 0.5), REASON_DAMPED);
    hearing.evidence.share = 1e-4;
    hearing.evidence.near = 0.99;
    assert_int_equal(after(&hearing, 0.5), REASON_NEAR_LIMIT);
    hearing.peak.contrast = 3;
    assert_int_equal(after(&hearing, 0.5), REASON_FAINT);
}

static void growth_must_be_heard_and_a_ring_down_is_not_unstable(void **unused)
{
    (void)unused;
    static struct hearing hearing;
    set_damped(&hearing);
    hearing.evidence.growth_rate = 20;
    hearing.evidence.near = 1;
    assert_int_equal(reason_stability(after(&hearing, 0.5)), 0);
    hearing.regime.risen = true;
    assert_int_equal(after(&hearing, 0.05), REASON_GROWING);
    hearing.regime.regime = REGIME_RING_DOWN;
    assert_int_equal(reason_stability(after(&hearing, 0.05)), 0);
}

static void a_steady_tone_is_a_cycle_only_if_it_is_loud_or_jitters(void **unused)
{
    (void)unused;
    static struct hearing hearing;
    const struct {
        double share, implied;
        enum reason reason;
    } cases[] = {{0.95, 0.001, REASON_SUSTAINED},
                 {0.4, 0.001, REASON_STEADY_TONE},
                 {0.05, 0.1, REASON_SUSTAINED},
                 {1e-4, 0.001, REASON_FAINT}};
    for (size_t index = 0; index < sizeof cases / sizeof *cases; index++) {
        set_damped(&hearing);
        hearing.peak = (struct peak){
            .damping = 0.3, .damping_sd = 0.1, .recent = 1, .contrast = 1e5, .skirted = true};
        hearing.regime = (struct regime_test){.regime = REGIME_SUSTAINED,
                                              .implied_damping = cases[index].implied};
        hearing.evidence.growth_rate = hearing.evidence.surveyed_rate = 0;
        hearing.evidence.share = cases[index].share;
        assert_int_equal(after(&hearing, 0.5), cases[index].reason);
    }
}

static void only_damping_is_ever_called_stable(void **unused)
{
    (void)unused;
    static struct hearing hearing;
    for (enum twin_state state = TWIN_SEARCHING; state <= TWIN_SURVEYED; state++) {
        set_damped(&hearing);
        hearing.evidence.state = state;
        assert_int_equal(after(&hearing, 0.5) == REASON_DAMPED,
                         state == TWIN_TRACKING || state == TWIN_SURVEYED);
    }
    assert_int_equal(judge_survey(&hearing.survey), REASON_QUIET);
    hearing.survey.coupling = 0.5;
    assert_int_equal(judge_survey(&hearing.survey), REASON_COUPLED);
    hearing.survey.unexplained_power = 0.1;
    assert_int_equal(judge_survey(&hearing.survey), REASON_UNEXPLAINED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_regime_tells_driven_modes_cycles_and_ring_downs_apart),
        cmocka_unit_test(the_course_grows_surer_on_a_hold_and_warns_of_a_ramp),
        cmocka_unit_test(the_course_tells_damping_from_saturation),
        cmocka_unit_test(the_regression_is_unbiased_in_noise_gusts_and_wander),
        cmocka_unit_test(a_mode_on_a_flank_shows_as_it_nears_the_limit_and_not_before),
        cmocka_unit_test(stable_needs_both_estimates),
        cmocka_unit_test(stable_does_not_come_back_until_the_trend_has_ended),
        cmocka_unit_test(a_faint_mode_warns_only_when_it_also_withholds_stable),
        cmocka_unit_test(the_course_of_a_faint_hump_on_the_floor_withholds_nothing),
        cmocka_unit_test(growth_must_be_heard_and_a_ring_down_is_not_unstable),
        cmocka_unit_test(a_steady_tone_is_a_cycle_only_if_it_is_loud_or_jitters),
        cmocka_unit_test(only_damping_is_ever_called_stable),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
