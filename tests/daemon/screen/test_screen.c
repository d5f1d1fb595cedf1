/*
 * The screen, on streams of the simulated rig that are spoilt at a known byte, and on sound ones.
 */
#include "tests/support/unit.h"

#include "daemon/screen/screen.h"
#include "dsp/random.h"
#include "tools/simulator/rig.h"

#include <stdlib.h>
#include <string.h>

enum {
    RATE = 16000,
    FRAMES = 2 * RATE,
    SPOILT_AT = RATE, /* frame */
    MAX_WIDTH = 4,
    MAX_BYTES = FRAMES * MAX_WIDTH * MAX_SAMPLE_BYTES,
};

static const double STABLE = 0.4875, UNSTABLE = 0.5375, FULL_SCALE = 10000;

static struct stream {
    enum sample_format format;
    unsigned width;
    size_t frame_bytes, size;
    double values[FRAMES * MAX_WIDTH];
    char bytes[MAX_BYTES + 64];
} stream;

static void encode(enum sample_format format, unsigned width)
{
    stream.format = format;
    stream.width = width;
    stream.frame_bytes = width * format_bytes(format);
    stream.size = FRAMES * stream.frame_bytes;
    format_encode(format, stream.values, (size_t)FRAMES * width, stream.bytes);
}

static void simulate(unsigned width, double phi, unsigned seed, double full_scale)
{
    struct rig_config config;
    rig_config_defaults(&config, phi);
    config.rate = RATE;
    config.microphones = width;
    config.order = width > 1;
    config.seed = seed;
    struct rig *rig = rig_create(&config, &(struct error){0});
    assert_non_null(rig);
    rig_run(rig, stream.values, NULL, FRAMES);
    rig_destroy(rig);
    for (unsigned i = 0; i < FRAMES * width; i++)
        stream.values[i] /= full_scale;
}

static void lose_bytes(size_t count)
{
    char *at = stream.bytes + SPOILT_AT * stream.frame_bytes;
    stream.size -= count;
    memmove(at, at + count, stream.bytes + stream.size - at);
}

struct outcome {
    size_t first_bad, bad; /* frames */
    size_t skipped;        /* bytes */
    enum input_fault last;
    bool seen[INPUT_FAULTS];
};

static struct outcome run_screen(size_t period, bool is_byte_stream)
{
    static const unsigned channels[MAX_WIDTH] = {0, 1, 2, 3};
    struct input_screen *screen = screen_create(
        &(struct screen_config){RATE, stream.width, stream.width, channels, is_byte_stream, false});
    struct outcome outcome = {.first_bad = SIZE_MAX};
    struct chunk chunk = {.count = period, .format = stream.format};
    for (size_t at = 0; at + period * stream.frame_bytes <= stream.size; chunk.frame += period) {
        struct screen_result result = screen_check(screen, &chunk, stream.bytes + at);
        at += period * stream.frame_bytes + result.skip;
        outcome.skipped += result.skip;
        outcome.seen[outcome.last = result.fault] = true;
        if (result.fault && !outcome.bad)
            outcome.first_bad = chunk.frame;
        outcome.bad += result.fault ? period : 0;
    }
    screen_destroy(screen);
    return outcome;
}

static void assert_realigns(enum sample_format format, unsigned width, size_t lost)
{
    lose_bytes(lost);
    struct outcome outcome = run_screen(lost % 2 ? 11 : 320, true);
    if (outcome.first_bad < SPOILT_AT - 320 ||
        outcome.first_bad > SPOILT_AT + (outcome.seen[INPUT_ROTATED] ? 0.3 : 0.08) * RATE ||
        outcome.last || outcome.skipped + lost != stream.frame_bytes)
        fail_msg("%u of %s less %zu bytes: bad from %zu, skipped %zu, ends as %s", width,
                 format_name(format), lost, outcome.first_bad, outcome.skipped,
                 input_fault_name(outcome.last));
}

static void every_slip_in_every_format_is_found_and_undone(void **state)
{
    (void)state;
    for (unsigned seed = 1; seed <= 4; seed++) {
        unsigned width = seed <= 2 ? 4 : 1;
        simulate(width, seed % 2 ? UNSTABLE : STABLE, seed, FULL_SCALE);
        for (enum sample_format format = 0; format < FORMAT_COUNT; format++)
            for (size_t lost = 1; lost < width * format_bytes(format); lost++) {
                encode(format, width);
                assert_realigns(format, width, lost);
            }
    }
}

static void so_is_one_of_samples_that_are_padded_with_zeros(void **state)
{
    (void)state;
    simulate(4, UNSTABLE, 5, FULL_SCALE);
    for (int bits = 23; bits >= 15; bits -= 8) {
        for (unsigned i = 0; i < FRAMES * 4; i++)
            stream.values[i] = ldexp(rint(ldexp(stream.values[i], bits)), -bits);
        for (enum sample_format format = FORMAT_S32LE; format < FORMAT_COUNT; format++)
            for (size_t lost = 1; lost < format_bytes(format); lost++) {
                encode(format, 4);
                assert_realigns(format, 4, lost);
            }
    }
}

static void fill_with_noise(unsigned width, double level)
{
    struct random random;
    random_seed(&random, 7, 0);
    for (unsigned i = 0; i < FRAMES * width; i++)
        stream.values[i] = level * random_normal(&random);
}

static void a_slip_among_channels_that_are_alike_stays_a_fault(void **state)
{
    (void)state;
    fill_with_noise(4, 0.01);
    encode(FORMAT_S32LE, 4);
    lose_bytes(2);
    struct outcome outcome = run_screen(32, true);
    assert_int_equal(outcome.skipped, 0);
    assert_true(outcome.bad >= FRAMES - SPOILT_AT - 200);
}

static void a_card_whose_channels_rotate_stays_a_fault(void **state)
{
    (void)state;
    simulate(4, UNSTABLE, 6, FULL_SCALE);
    encode(FORMAT_S32LE, 4);
    lose_bytes(4);
    struct outcome outcome = run_screen(32, false);
    assert_int_equal(outcome.last, INPUT_ROTATED);
    assert_true(outcome.bad >= FRAMES - SPOILT_AT - 0.08 * RATE && !outcome.skipped);
}

static void a_loop_is_found_whatever_its_length(void **state)
{
    (void)state;
    static const size_t lengths[] = {64, 256, 441, 4096, 12800};
    for (unsigned i = 0; i < 2 * sizeof lengths / sizeof *lengths; i++) {
        unsigned width = i % 2 ? 1 : 4;
        simulate(width, i % 3 ? STABLE : UNSTABLE, i, FULL_SCALE);
        for (size_t n = SPOILT_AT * (size_t)width; n < FRAMES * (size_t)width; n++)
            stream.values[n] = stream.values[n - lengths[i / 2] * width];
        encode(i % 4 < 2 ? FORMAT_S16LE : FORMAT_F32LE, width);
        struct outcome outcome = run_screen(32, false);
        assert_int_equal(outcome.last, INPUT_LOOPING);
        assert_in_range(outcome.first_bad, SPOILT_AT, SPOILT_AT + 256);
        assert_int_equal(outcome.bad, FRAMES - outcome.first_bad);
    }
}

static void the_wrong_format_and_text_are_named(void **state)
{
    (void)state;
    simulate(4, UNSTABLE, 8, FULL_SCALE);
    encode(FORMAT_S32LE, 4);
    stream.format = FORMAT_F32LE;
    assert_int_equal(run_screen(32, true).last, INPUT_GARBAGE);

    encode(FORMAT_S24_3LE, 4);
    stream.format = FORMAT_S16LE;
    stream.frame_bytes = 8;
    assert_int_equal(run_screen(32, true).last, INPUT_GARBAGE);

    static const char banner[] = "DAQ reader 2.1 is ready\n";
    encode(FORMAT_F32LE, 4);
    memcpy(stream.bytes, banner, sizeof banner - 1);
    assert_int_equal(run_screen(1, true).last, INPUT_BANNER);

    for (size_t at = 0; at < stream.size; at++)
        stream.bytes[at] = "0.25\n"[at % 5];
    assert_int_equal(run_screen(32, true).last, INPUT_TEXT);
}

static void assert_all_good(const char *what, unsigned width)
{
    for (enum sample_format format = 0; format < FORMAT_COUNT; format++) {
        encode(format, width);
        struct outcome outcome = run_screen(35, true);
        if (outcome.bad)
            fail_msg("%s in %u of %s: %zu bad from %zu", what, width, format_name(format),
                     outcome.bad, outcome.first_bad);
    }
}

static void fill_with_tones(unsigned width, double frequency, double gain, double clip)
{
    for (unsigned n = 0; n < FRAMES; n++)
        for (unsigned i = 0; i < width; i++) {
            double phase = 2 * M_PI * fmod(n * frequency, RATE) / RATE + i;
            double value = gain * sin(phase) + (gain < clip ? 0.1 * gain * sin(3 * phase) : 0);
            stream.values[n * width + i] = fmax(fmin(value, clip), -clip);
        }
}

static void sound_signals_pass(void **state)
{
    (void)state;
    for (unsigned width = 1; width <= 4; width += 3) {
        fill_with_noise(width, 0);
        assert_all_good("silence", width);
        fill_with_noise(width, 1e-5);
        assert_all_good("noise of a third of a step", width);
        fill_with_noise(width, 0.3);
        assert_all_good("loud noise", width);
        for (size_t n = SPOILT_AT * (size_t)width; n < FRAMES * (size_t)width; n++)
            stream.values[n] /= 256;
        assert_all_good("a fall of 48 dB", width);

        static const double frequencies[] = {50, 125, 440, 1000, 1090, 1990};
        for (unsigned k = 0; k < sizeof frequencies / sizeof *frequencies; k++) {
            fill_with_tones(width, frequencies[k], 0.5, 1);
            assert_all_good("clean tones", width);
            fill_with_tones(width, frequencies[k], 1.5, 1);
            assert_all_good("a clipped tone", width);
            fill_with_tones(width, frequencies[k], 20, 0.9);
            assert_all_good("a square wave", width);
        }
        for (unsigned seed = 1; seed <= 3; seed++) {
            simulate(width, STABLE, seed, FULL_SCALE);
            assert_all_good("a stable rig", width);
            simulate(width, UNSTABLE, seed, 100.0 * seed);
            assert_all_good("a clipped limit cycle", width);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_slip_in_every_format_is_found_and_undone),
        cmocka_unit_test(so_is_one_of_samples_that_are_padded_with_zeros),
        cmocka_unit_test(a_slip_among_channels_that_are_alike_stays_a_fault),
        cmocka_unit_test(a_card_whose_channels_rotate_stays_a_fault),
        cmocka_unit_test(a_loop_is_found_whatever_its_length),
        cmocka_unit_test(the_wrong_format_and_text_are_named),
        cmocka_unit_test(sound_signals_pass),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
