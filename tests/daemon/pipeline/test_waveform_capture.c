/* Excerpts of a known sinusoid, cut into blocks as the daemon cuts them. */
#include "daemon/pipeline/waveform_capture.h"

#include "dsp/random.h"
#include "tests/support/unit.h"

enum {
    MICROPHONES = 3
};

struct tone {
    double rate, frequency, phase;
    uint64_t origin;
    unsigned decimation; /* 0 for a twin that is searching */
};

static struct waveform waveform;
static double model[MAX_MICROPHONES][WAVEFORM_POINTS], p[MAX_MICROPHONES][WAVEFORM_POINTS];

/* The first microphone lies at a node, and so cannot be the trigger. */
static const double amplitudes[MICROPHONES] = {1, 100, -60};

static double angle_at(const struct tone *tone, uint64_t frame)
{
    return 2 * M_PI * tone->frequency * (double)(frame - tone->origin) / tone->rate + tone->phase;
}

static double bias_at(const struct tone *tone, uint64_t frame)
{
    return 7 * cos(angle_at(tone, frame) + 1);
}

/* Feeds frames from `frame` on, one at a time, until the waveform is whole or `limit` have gone. */
static bool feed(const struct tone *tone, uint64_t frame, uint64_t limit)
{
    for (uint64_t end = frame + limit; frame < end; frame++) {
        struct pressure pressure = {.frame = frame, .frequency = tone->frequency};
        for (unsigned i = 0; i < MICROPHONES; i++) {
            pressure.p[i] = amplitudes[i] * cos(angle_at(tone, frame));
            pressure.quadrature[i] = -amplitudes[i] * sin(angle_at(tone, frame));
            pressure.bias[i] = bias_at(tone, frame);
        }
        if (waveform_take_frames(&waveform, frame, pressure.p, 1))
            return true;
        if (tone->decimation && frame % tone->decimation == 0 &&
            waveform_take_pressure(&waveform, &pressure))
            return true;
    }
    return false;
}

static void begin(const struct tone *tone)
{
    waveform = (struct waveform){.rate = tone->rate, .microphones = MICROPHONES};
}

static void check_raw(const struct tone *tone)
{
    for (unsigned k = 0; k < waveform.points; k++)
        assert_near(waveform.raw[1][k],
                    100 * cos(angle_at(tone, waveform.first + k * waveform.stride)), 1e-9);
}

static void any_tone_is_triggered_and_interpolated(void **state)
{
    (void)state;
    struct random random;
    random_seed(&random, 1, 0);
    for (int trial = 0; trial < 200; trial++) {
        struct tone tone = {.rate = 2000 * pow(200, random_uniform(&random, 0, 1)),
                            .phase = 7 * random_uniform(&random, 0, 1),
                            .origin = UINT64_C(1) << 50};
        tone.frequency = 30 * pow(tone.rate / 240, random_uniform(&random, 0, 1));
        double period = tone.rate / tone.frequency;
        tone.decimation = 1 + (unsigned)(period * 2 * random_uniform(&random, 0, 1));
        begin(&tone);
        assert_true(feed(&tone, tone.origin, (uint64_t)(10 * period)));

        assert_int_equal(waveform.trigger, 1);
        assert_in_range(waveform.points, 32, WAVEFORM_POINTS);
        assert_near((double)(waveform_end(&waveform) - waveform.first) / period, 3.93,
                    0.07 + 1 / period);
        double crossing =
            angle_at(&tone, waveform.first) - 2 * M_PI * tone.frequency * waveform.start;
        assert_near(sin(crossing), -1, 1e-9);
        check_raw(&tone);

        waveform_estimate(&waveform, model, p);
        bool distinct = fabs(sin(2 * M_PI * tone.decimation / period)) > 0.2;
        for (unsigned k = 0; k < waveform.points; k++) {
            double bias = bias_at(&tone, waveform.first + k * waveform.stride);
            assert_near(p[2][k], waveform.raw[2][k], 1e-6);
            assert_near(p[2][k] - model[2][k], bias, distinct ? 1e-6 : 8);
        }
    }
}

static void a_searching_twin_leaves_the_raw_samples(void **state)
{
    (void)state;
    struct tone tone = {.rate = 51200, .frequency = 1090, .decimation = 35};
    begin(&tone);
    assert_false(feed(&tone, 0, 100));
    tone.decimation = 0;
    assert_true(feed(&tone, 100, 51200));
    assert_int_equal(waveform.count, 0);
    check_raw(&tone);
}

static void no_excerpt_spans_a_gap(void **state)
{
    (void)state;
    struct tone tone = {.rate = 51200, .frequency = 1090, .decimation = 35};
    for (int announced = 0; announced < 2; announced++) {
        begin(&tone);
        assert_false(feed(&tone, 0, 100));
        if (announced)
            assert_false(waveform_take_frames(&waveform, 100, NULL, 10));
        assert_true(feed(&tone, 110, 1000));
        assert_true(waveform.first > 110);
        check_raw(&tone);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_tone_is_triggered_and_interpolated),
        cmocka_unit_test(a_searching_twin_leaves_the_raw_samples),
        cmocka_unit_test(no_excerpt_spans_a_gap),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
