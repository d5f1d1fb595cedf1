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
    struct alarm alarm;
    enum alarm_kind kind;
    double time, stability;
    struct rig_estimate rig; /* hold() sets its states, and its second mode */
    bool input_fault;
};

/* Holds a reading for some eighths of a second, and returns whether the alarm is then raised. */
static bool hold(struct bench *bench, enum twin_state state, double value, int eighths)
{
    bench->rig.state = state;
    bench->rig.count = 2;
    bench->rig.modes[0] = (struct mode_estimate){1, state, .growth_rate = -50, .time_left = NAN};
    bench->rig.modes[1] = (struct mode_estimate){2,
                                                 state,
                                                 .amplitude = value,
                                                 .growth_rate = value,
                                                 .growth_rate_sd = 1,
                                                 .stability = bench->stability,
                                                 .time_left = value};
    for (int i = 0; i < eighths; i++) {
        bool before = bench->alarm.raised;
        struct alarm_evidence evidence = {bench->time += 0.125, 2, &bench->rig, bench->input_fault};
        bool changed = alarm_update(&bench->alarm, bench->kind, &limits, &evidence);
        assert_true(changed == (before != bench->alarm.raised));
    }
    return bench->alarm.raised;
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
    static const enum twin_state unseen[] = {TWIN_FREE, TWIN_GAP, TWIN_BLIND, TWIN_SEARCHING};
    for (enum alarm_kind kind = 0; kind <= ALARM_AMPLITUDE; kind++) {
        for (int i = 0; i < 4; i++) {
            struct bench bench = {.kind = kind};
            assert_false(hold(&bench, unseen[i], unseen[i] == TWIN_SEARCHING ? NAN : 500, 50));
            assert_false(hold(&bench, TWIN_TRACKING, NAN, 50));
            assert_true(hold(&bench, TWIN_TRACKING, 500, 5));
            assert_true(hold(&bench, unseen[i], -50, 50));
            assert_false(hold(&bench, TWIN_QUIET, 0, 5)); /* the flame has blown out */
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
    assert_int_equal(loud.alarm.mode, 0);
}

static void an_overload_raises_growth_and_unexplained_sound_keeps_it(void **unused)
{
    (void)unused;
    struct bench bench = {.kind = ALARM_GROWTH, .rig.overloaded = true};
    assert_true(hold(&bench, TWIN_BLIND, -20, 5));
    bench.rig = (struct rig_estimate){.verdict = RIG_UNEXPLAINED};
    assert_true(hold(&bench, TWIN_TRACKING, -20, 50));
    bench.rig.verdict = RIG_STABLE;
    bench.input_fault = true;
    assert_true(hold(&bench, TWIN_TRACKING, -20, 50));
    bench.input_fault = false;
    assert_false(hold(&bench, TWIN_TRACKING, -20, 5));
}

static void the_trend_names_its_mode_and_is_slow_to_clear(void **unused)
{
    (void)unused;
    struct bench bench = {.kind = ALARM_TREND, .rig.verdict = RIG_STABLE};
    assert_false(hold(&bench, TWIN_TRACKING, 5.1, 50));
    assert_true(hold(&bench, TWIN_TRACKING, 4.9, 5));
    assert_int_equal(bench.alarm.mode, 2);
    assert_true(hold(&bench, TWIN_TRACKING, NAN, 16));
    assert_false(hold(&bench, TWIN_TRACKING, NAN, 1));
}

static void a_fault_is_a_lasting_gap_or_bad_input(void **unused)
{
    (void)unused;
    struct bench bench = {.kind = ALARM_FAULT};
    assert_false(hold(&bench, TWIN_GAP, 0, 8));
    assert_true(hold(&bench, TWIN_BLIND, 0, 1));
    assert_false(hold(&bench, TWIN_LOCKING, 0, 5));
    bench.input_fault = true;
    assert_true(hold(&bench, TWIN_TRACKING, 0, 1));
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
        cmocka_unit_test(a_fault_is_a_lasting_gap_or_bad_input),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
