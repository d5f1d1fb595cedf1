#include "filter/alarm.h"

#include "tests/support/unit.h"

static const struct alarm_settings limits = {.on_growth = true,
                                             .growth_rate = -3,
                                             .growth_hysteresis = 2,
                                             .amplitude = 100,
                                             .amplitude_hysteresis = 20,
                                             .delay = 0.5};

struct bench {
    struct alarm alarm;
    enum alarm_kind kind;
    double time, stability;
};

/* Holds a reading for some eighths of a second, and returns whether the alarm is then raised. */
static bool hold(struct bench *bench, enum twin_state state, double value, int eighths)
{
    struct estimate estimate = {.growth_rate = value,
                                .growth_rate_sd = 1,
                                .amplitude = value,
                                .stability = bench->stability};
    for (int i = 0; i < eighths; i++) {
        bool before = bench->alarm.raised;
        struct alarm_evidence evidence = {bench->time += 0.125, state, 2, &estimate};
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
    static const enum twin_state deaf[] = {TWIN_FREE, TWIN_GAP, TWIN_BLIND, TWIN_SEARCHING};
    for (enum alarm_kind kind = 0; kind < ALARMS; kind++) {
        for (int i = 0; i < 4; i++) {
            struct bench bench = {.kind = kind};
            assert_false(hold(&bench, deaf[i], 500, 50));
            assert_false(hold(&bench, TWIN_TRACKING, NAN, 50));
            assert_true(hold(&bench, TWIN_TRACKING, 500, 5));
            assert_true(hold(&bench, deaf[i], -50, 50));
            assert_false(hold(&bench, TWIN_QUIET, 0, 5)); /* the flame has blown out */
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(growth_needs_confidence_and_clears_below_the_hysteresis),
        cmocka_unit_test(an_unstable_verdict_is_enough),
        cmocka_unit_test(a_flicker_starts_the_delay_again),
        cmocka_unit_test(without_data_an_alarm_stays_as_it_is),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
