#include "dsp/random.h"
#include "tests/support/unit.h"
#include "tools/commands/info/tones.h"

enum {
    RATE = 10000,
    LENGTH = 4096
};

struct line {
    double frequency, amplitude;
    enum tone_kind kind;
};

/* Unit white noise, plus `rumble` times its running sum, an offset, and the lines. */
static struct spectrum *listen_to(const struct line *lines, int count, double rumble, int segments,
                                  int seed)
{
    static double samples[LENGTH];
    struct spectrum *spectrum = spectrum_create(LENGTH, RATE);
    struct random random;
    random_seed(&random, seed, 0);
    for (int segment = 0; segment < segments; segment++) {
        double sum = 0;
        for (int n = 0; n < LENGTH; n++) {
            sum += random_normal(&random);
            samples[n] = 1e5 + random_normal(&random) + rumble * sum;
            for (int line = 0; line < count; line++)
                samples[n] += lines[line].amplitude *
                              cos(2 * M_PI * lines[line].frequency * n / RATE + seed * line);
        }
        spectrum_add(spectrum, samples, 1);
    }
    return spectrum;
}

static void the_density_adds_up_to_the_variance(void **unused)
{
    (void)unused;
    struct spectrum *spectrum = listen_to(&(struct line){777, 2, 0}, 1, 0, 50, 1);
    double power = 0;
    for (size_t bin = 0; bin < spectrum_bins(spectrum); bin++)
        power += spectrum_density(spectrum)[bin] * spectrum_resolution(spectrum);
    assert_near(power, 1 + 2, 0.03);
    spectrum_destroy(spectrum);
}

static void noise_of_any_colour_holds_no_tone(void **unused)
{
    (void)unused;
    for (int seed = 0; seed < 200; seed++) {
        struct tone tones[MAX_TONES];
        struct spectrum *spectrum = listen_to(NULL, 0, seed % 2, 1 + seed % 3, seed);
        unsigned count = tones_find(spectrum, 1 + seed % 3, 30, RATE / 8.0, tones);
        for (unsigned index = 0; index < count; index++)
            assert_false(tones[index].certain);
        spectrum_destroy(spectrum);
    }
}

static void lines_are_measured_and_told_apart(void **unused)
{
    (void)unused;
    static const struct line lines[] = {{49.9, 40, TONE_HUM},
                                        {149.7, 20, TONE_HUM},
                                        {826.6, 9, TONE_HARMONIC},
                                        {413.3, 5, TONE_RESONANCE},
                                        {1111, 2, TONE_RESONANCE}};
    for (int seed = 1; seed <= 10; seed++) {
        struct tone tones[MAX_TONES];
        struct spectrum *spectrum = listen_to(lines, 5, 0, 2, seed);
        assert_true(tones_find(spectrum, 2, 30, RATE / 8.0, tones) >= 5);
        for (int index = 0; index < 5; index++) {
            assert_near(tones[index].frequency, lines[index].frequency, 0.2);
            assert_near(sqrt(2 * tones[index].power), lines[index].amplitude, 0.15);
            assert_int_equal(tones[index].kind, lines[index].kind);
            assert_true(tones[index].certain);
        }
        spectrum_destroy(spectrum);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_density_adds_up_to_the_variance),
        cmocka_unit_test(noise_of_any_colour_holds_no_tone),
        cmocka_unit_test(lines_are_measured_and_told_apart),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
