#include "tests/support/unit.h"

#include "dsp/random.h"
#include "rt/source/format.h"

static double decoded(enum sample_format format, const void *bytes)
{
    double value;
    struct channel_choice only = {1, 1, (unsigned[]){0}, (double[]){1}};
    format_decode(format, bytes, 1, &only, &value);
    return value;
}

static void known_bytes_give_known_values(void **state)
{
    (void)state;
    assert_near(decoded(FORMAT_S16LE, "\x00\x80"), -1, 0);
    assert_near(decoded(FORMAT_S16LE, "\xff\x7f"), 1 - 0x1p-15, 0);
    assert_near(decoded(FORMAT_S24_3LE, "\xff\xff\xff"), -0x1p-23, 0);
    assert_near(decoded(FORMAT_S24_3LE, "\x00\x00\x40"), 0.5, 0);
    assert_near(decoded(FORMAT_S32LE, "\x01\x00\x00\xc0"), -0.5 + 0x1p-31, 0);
    assert_near(decoded(FORMAT_F32LE, "\x00\x00\x20\xc1"), -10, 0);
    assert_near(decoded(FORMAT_F64LE, "\x00\x00\x00\x00\x00\x00\xf8\x3f"), 1.5, 0);
}

static void the_top_byte_of_s24le_is_ignored(void **state)
{
    (void)state;
    assert_near(decoded(FORMAT_S24LE, "\x00\x00\xc0\x00"), -0.5, 0);
    assert_near(decoded(FORMAT_S24LE, "\x00\x00\xc0\xff"), -0.5, 0);
    assert_near(decoded(FORMAT_S24LE, "\x00\x00\x40\xa5"), 0.5, 0);
}

static void chosen_channels_come_back_scaled(void **state)
{
    (void)state;
    enum {
        FRAMES = 37,
        WIDTH = 5
    };
    static const double steps[FORMAT_COUNT] = {0x1p-15, 0x1p-23, 0x1p-23, 0x1p-31, 0x1p-24, 0};
    struct channel_choice choice = {WIDTH, 3, (unsigned[]){4, 0, 2}, (double[]){2, -4, 0.5}};
    struct random random;
    random_seed(&random, 2, 0);
    double values[FRAMES * WIDTH], raw[FRAMES * WIDTH], back[FRAMES * 3];
    for (int i = 0; i < FRAMES * WIDTH; i++)
        values[i] = random_uniform(&random, -0.99, 0.99);

    for (enum sample_format format = 0; format < FORMAT_COUNT; format++) {
        format_encode(format, values, (size_t)FRAMES * WIDTH, raw);
        format_decode(format, raw, FRAMES, &choice, back);
        for (int i = 0; i < FRAMES * 3; i++)
            assert_near(back[i] / choice.scales[i % 3],
                        values[i / 3 * WIDTH + choice.channels[i % 3]], steps[format] / 2);
    }
}

static void integers_clip_and_never_fold_over(void **state)
{
    (void)state;
    for (enum sample_format format = 0; format <= FORMAT_S32LE; format++) {
        double raw[3];
        format_encode(format, (double[]){7, -INFINITY, NAN}, 3, raw);
        assert_near(decoded(format, raw), 1, 0x1p-15);
        assert_near(decoded(format, (char *)raw + format_bytes(format)), -1, 0);
        assert_near(decoded(format, (char *)raw + 2 * format_bytes(format)), 0, 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(known_bytes_give_known_values),
        cmocka_unit_test(the_top_byte_of_s24le_is_ignored),
        cmocka_unit_test(chosen_channels_come_back_scaled),
        cmocka_unit_test(integers_clip_and_never_fold_over),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
