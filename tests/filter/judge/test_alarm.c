#include "filter/judge/alarm.h"

#include "tests/support/unit.h"

static const struct alarm_settings limits = {.on_growth = true,
                                             .growth_rate = -3,
                                             .growth_hysteresis = 2,
                                             .amplitude = 100,
                                             .amplitude_hysteresis = 20,
                                             .horizon = 5,
                                             .delay = 0.5};

struct bench {
    enum alarm_kind kind;
    double stability;
    struct rig_estimate rig; /* hold() sets its states, and its second mode */
    struct sample_supply supply;
    double missed; /* the share of the last seconds */
    struct alarm_set set;
    uint64_t frame; /* in eighths of a second */
};

static bool check(struct bench *bench, int eighths)
{
    bench->set.settings = limits;
    bench->set.confidence = 2;
    bench->set.rate = 8;
    bench->rig.judged.share = 1 - bench->missed;
    const struct alarm *alarm = &bench->set.alarms[bench->kind];
    for (int i = 0; i < eighths; i++) {
        bool before = alarm->raised, changed = false;
        struct alarm_change changes[ALARMS];
        unsigned count =
            alarm_set_check(&bench->set, ++bench->frame, &bench->rig, &bench->supply, changes);
        while (count--)
            changed |= changes[count].kind == bench->kind;
        assert_true(changed == (before != alarm->raised));
    }
    return alarm->raised;
}

/* Holds a reading for some eighths of a second, and returns whether the alarm is then raised. */
static bool hold(struct bench *bench, enum twin_state state, double value, int eighths)
{
    bench->rig.state = state;
    bench->rig.count = state == TWIN_SEARCHING ? 0 : 2;
    bench->rig.modes[0] = (struct mode_estimate){
        1, state, .frequency = 400, .growth_rate = -50, .stability = -1, .time_left = NAN};
    bench->rig.modes[1] = (struct mode_estimate){2,
                                                 state,
                                                 .frequency = 1000,
                                                 .amplitude = value,
                                                 .growth_rate = value,
                                                 .growth_rate_sd = 1,
                                                 .stability = bench->stability,
                                                 .time_left = value};
    return check(bench, eighths);
}

static void growth_needs_confidence_and_clears_below_the_hysteresis(void **unused)
{
    (void)unused;
    struct bench bench = {.kind = ALARM_GROWTH};
    assert_false(hold(&bench, TWIN_TRACKING, -1.1, 50));
    assert_false(hold(&bench, TWIN_LOCKING, 20, 50));
    assert_false(hold(&bench, TWIN_TRACKING, -0.9, 4));
    assert_true(hold(&bench, TWIN_TRACKING, -0.9, 1));
    assert_true(hold(&bench, TWIN_TRACKING, -4.9, 50));
    assert_true(hold(&bench, TWIN_TRACKING, -5.1, 4));
    assert_false(hold(&bench, TWIN_TRACKING, -5.1, 1));
}

static void an_unstable_verdict_is_enough(void **unused)
{
    (void)unused;
    struct bench bench = {.kind = ALARM_GROWTH, .stability = 1};
    assert_true(hold(&bench, TWIN_TRACKING, -1.1, 5));
}

static void a_flicker_starts_the_delay_again(void **unused)
{
    (void)unused;
    struct bench bench = {.kind = ALARM_AMPLITUDE};
    for (int i = 0; i < 10; i++) {
        assert_false(hold(&bench, TWIN_TRACKING, 101, 4));
        assert_false(hold(&bench, TWIN_TRACKING, 99, 1));
    }
    assert_true(hold(&bench, TWIN_LOCKING, 101, 5));
    assert_true(hold(&bench, TWIN_TRACKING, 81, 50));
    assert_false(hold(&bench, TWIN_TRACKING, 79, 5));
}

static void without_data_an_alarm_stays_as_it_is(void **unused)
{
    (void)unused;
    static const enum twin_state unseen[] = {TWIN_FREE, TWIN_GAP, TWIN_BLIND};
    for (enum alarm_kind kind = 0; kind <= ALARM_AMPLITUDE; kind++) {
        for (int i = 0; i < 3; i++) {
            struct bench bench = {.kind = kind, .rig.level = 50};
            assert_false(hold(&bench, unseen[i], 500, 50));
            assert_false(hold(&bench, TWIN_TRACKING, NAN, 50));
            assert_true(hold(&bench, TWIN_TRACKING, 500, 5));
            assert_true(hold(&bench, unseen[i], -50, 50));
            bench.rig.level = 1; /* the flame has blown out */
            assert_false(hold(&bench, TWIN_QUIET, 0, 5));
        }
    }
}

static void clipping_and_the_raw_level_count_as_amplitude(void **unused)
{
    (void)unused;
    struct bench clipped = {.kind = ALARM_AMPLITUDE, .rig.clipping = true};
    assert_true(hold(&clipped, TWIN_BLIND, 0, 5));
    assert_true(hold(&clipped, TWIN_TRACKING, 0, 50));
    struct bench loud = {.kind = ALARM_AMPLITUDE, .rig.level = 101};
    assert_true(hold(&loud, TWIN_TRACKING, 10, 5));
    assert_int_equal(loud.set.alarms[ALARM_AMPLITUDE].mode, 0);
}

static void an_overload_raises_growth_and_unexplained_sound_keeps_it(void **unused)
{
    (void)unused;
    struct bench bench = {.kind = ALARM_GROWTH, .rig.overloaded = true};
    assert_true(hold(&bench, TWIN_BLIND, -20, 5));
    bench.rig = (struct rig_estimate){.verdict = RIG_UNEXPLAINED};
    assert_true(hold(&bench, TWIN_TRACKING, -20, 50));
    bench.rig.verdict = RIG_STABLE;
    bench.supply.bad = true;
    assert_true(hold(&bench, TWIN_TRACKING, -20, 50));
    bench.supply.bad = false;
    assert_false(hold(&bench, TWIN_TRACKING, -20, 17));
}

static void the_trend_names_its_mode_and_is_slow_to_clear(void **unused)
{
    (void)unused;
    struct bench bench = {.kind = ALARM_TREND, .rig.verdict = RIG_STABLE};
    assert_false(hold(&bench, TWIN_TRACKING, 5.1, 50));
    assert_true(hold(&bench, TWIN_TRACKING, 4.9, 5));
    assert_int_equal(bench.set.alarms[ALARM_TREND].mode, 2);
    assert_true(hold(&bench, TWIN_TRACKING, NAN, 16));
    assert_false(hold(&bench, TWIN_TRACKING, NAN, 1));
}

static void a_gap_pauses_the_delay(void **)
{
    for (enum alarm_kind kind = 0; kind <= ALARM_AMPLITUDE; kind++) {
        struct bench bench = {.kind = kind};
        for (int i = 0; i < 4; i++) {
            assert_false(hold(&bench, TWIN_TRACKING, 500, 1));
            assert_false(hold(&bench, TWIN_GAP, 500, 3));
        }
        assert_true(hold(&bench, TWIN_TRACKING, 500, 1));
    }
}

static void old_or_few_samples_raise_an_alarm_and_clear_none(void **)
{
    struct bench benches[] = {{.supply.lag = 30}, {.missed = 0.9}, {.supply.lag = NAN}};
    for (struct bench *bench = benches; bench < benches + 3; bench++) {
        assert_true(hold(bench, TWIN_TRACKING, 20, 5));
        assert_true(hold(bench, TWIN_TRACKING, -20, 50));
        assert_true(bench->set.alarms[ALARM_FAULT].raised);
        bench->supply.lag = bench->missed = 0;
        assert_false(hold(bench, TWIN_TRACKING, -20, 5));
    }
}

static void a_lost_mode_clears_nothing_until_its_sound_has_gone(void **)
{
    struct bench bench = {.kind = ALARM_GROWTH, .rig.level = 1000};
    assert_true(hold(&bench, TWIN_TRACKING, 20, 5));
    assert_true(hold(&bench, TWIN_SEARCHING, NAN, 50));
    bench.rig.state = TWIN_TRACKING;
    bench.rig.count = 1; /* the stable mode is found again first */
    assert_true(check(&bench, 15));
    assert_true(hold(&bench, TWIN_TRACKING, 20, 1));
    bench.rig.level = 10;
    assert_true(hold(&bench, TWIN_SEARCHING, NAN, 16));
    assert_false(hold(&bench, TWIN_SEARCHING, NAN, 1));
}

static void a_fault_comes_at_once_and_goes_on_clearer_proof(void **)
{
    struct bench bench = {.kind = ALARM_FAULT, .supply.lag = 1.1};
    assert_false(hold(&bench, TWIN_TRACKING, 0, 50));
    bench.supply.lag = 1.3;
    assert_true(hold(&bench, TWIN_TRACKING, 0, 1));
    assert_int_equal(bench.set.alarms[ALARM_FAULT].health, HEALTH_BEHIND);
    bench.supply.lag = 1.1;
    assert_true(hold(&bench, TWIN_TRACKING, 0, 50));
    bench.supply.lag = 0.5;
    assert_true(hold(&bench, TWIN_TRACKING, 0, 4));
    assert_false(hold(&bench, TWIN_TRACKING, 0, 1));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(growth_needs_confidence_and_clears_below_the_hysteresis),
        cmocka_unit_test(an_unstable_verdict_is_enough),
        cmocka_unit_test(a_flicker_starts_the_delay_again),
        cmocka_unit_test(without_data_an_alarm_stays_as_it_is),
        cmocka_unit_test(clipping_and_the_raw_level_count_as_amplitude),
        cmocka_unit_test(an_overload_raises_growth_and_unexplained_sound_keeps_it),
        cmocka_unit_test(the_trend_names_its_mode_and_is_slow_to_clear),
        cmocka_unit_test(a_gap_pauses_the_delay),
        cmocka_unit_test(old_or_few_samples_raise_an_alarm_and_clear_none),
        cmocka_unit_test(a_lost_mode_clears_nothing_until_its_sound_has_gone),
        cmocka_unit_test(a_fault_comes_at_once_and_goes_on_clearer_proof),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
