/* The ALSA source, on a virtual device whose every sample is its own frame's number. */
#include "tests/support/unit.h"

#include "rt/clock.h"
#include "rt/source/alsa_device.h"
#include "rt/source/source.h"

#include <libgen.h>
#include <limits.h>

enum {
    RATE = 8000,
    SECONDS = 120,
    CAPACITY = 256
};

static char folder[] = "/tmp/azitwin-test-XXXXXX";
static struct source *source;
static uint64_t next_frame;
static int64_t first_sample; /* what the device played at frame 0, or INT64_MIN */

static void write_file(const char *path, const char *text)
{
    FILE *file = fopen(path, "w");
    assert(file);
    fputs(text, file);
    fclose(file);
}

static int define_devices(void **state)
{
    (void)state;
    char program[PATH_MAX], text[2 * PATH_MAX];
    if (!realpath("/proc/self/exe", program) || !mkdtemp(folder) || chdir(folder) != 0)
        return -1;
    FILE *counter = fopen("counter", "w");
    assert(counter);
    for (int32_t frame = 0; frame < SECONDS * RATE; frame++)
        fwrite(&frame, sizeof frame, 1, counter);
    fclose(counter);

    snprintf(text, sizeof text,
             "pcm_type.azitwin.lib \"%s/../../../libasound_module_pcm_azitwin.so\"\n"
             "pcm.counter {type azitwin file counter raw on format s32le rate %d channels 1 "
             "faults faults}\n"
             "pcm.card {type azitwin rate 48000 channels 8 format \"s16le,s24_3le\"}\n"
             "pcm.odd {type azitwin rate 16000 channels 6 format s24le}\n"
             "pcm.null {type null}\n",
             dirname(program), RATE);
    write_file("asound.conf", text);
    snprintf(text, sizeof text, "%s/asound.conf", folder);
    return setenv("ALSA_CONFIG_PATH", text, 1);
}

static int remove_devices(void **state)
{
    (void)state;
    snd_config_update_free_global();
    return unlink("counter") || unlink("asound.conf") || rmdir(folder);
}

static void open_counter(void)
{
    struct error error;
    source = source_open(&(struct source_config){"alsa:counter", FORMAT_BEST, RATE, 1, .period = 0},
                         &error);
    assert_non_null(source);
    next_frame = 0;
    first_sample = INT64_MIN;
}

static int close_counter(void **state)
{
    (void)state;
    source_close(source);
    unlink("faults");
    return 0;
}

/* Checks that the count never goes back, jumps only with a cause, and keeps with the signal. */
static struct chunk read_chunk(void)
{
    static int32_t last_sample;
    int32_t samples[CAPACITY];
    struct chunk chunk;
    source_read(source, samples, CAPACITY, &chunk);
    assert_true(chunk.frame >= next_frame);
    assert_true(chunk.frame == next_frame || chunk.cause != GAP_NONE);
    assert_true(chunk.time <= clock_now());
    next_frame = chunk.frame + chunk.count;
    if (!chunk.count)
        return chunk;

    if (first_sample == INT64_MIN)
        first_sample = samples[0] - (int64_t)chunk.frame;
    else if (chunk.cause == GAP_NONE)
        assert_int_equal(samples[0], last_sample + 1);
    last_sample = samples[chunk.count - 1];
    assert_int_equal(last_sample - samples[0], chunk.count - 1);
    /* The shortest gap here is four times this, which leaves room for a busy machine. */
    assert_near((double)(samples[0] - first_sample), (double)chunk.frame, 0.05 * RATE);
    return chunk;
}

static struct chunk read_until(enum source_state state, enum gap_cause cause, bool frames)
{
    for (int reads = 0; reads < 20000; reads++) {
        struct chunk chunk = read_chunk();
        if (chunk.state == state && chunk.cause == cause && (chunk.count > 0) == frames)
            return chunk;
    }
    fail_msg("it never came to be %s after %s", source_state_name(state), gap_cause_name(cause));
    return (struct chunk){0};
}

static void assert_gap(enum gap_cause cause, uint64_t since, double seconds)
{
    assert_true(read_until(SOURCE_RUNNING, cause, true).frame >= since + seconds * RATE);
    read_until(SOURCE_RUNNING, GAP_NONE, true);
}

static void overruns_and_suspends_are_counted(void **state)
{
    (void)state;
    open_counter();
    assert_int_equal(read_until(SOURCE_RUNNING, GAP_NONE, true).frame, 0);
    write_file("faults", "overrun");
    assert_gap(GAP_OVERRUN, next_frame, 0.15);
    write_file("faults", "suspend");
    assert_gap(GAP_SUSPEND, next_frame, 0.15);

    /* A true overrun: the reader is away for longer than the buffer lasts. */
    usleep(700000);
    assert_gap(GAP_OVERRUN, next_frame, 0.6);
}

static void assert_waits_idly(enum gap_cause cause, const char *words)
{
    struct error error;
    read_until(SOURCE_ABSENT, cause, false);
    source_error(source, &error);
    assert_non_null(strstr(error.text, words));

    /* Were it spinning, six reads would carry the count nowhere. */
    uint64_t since = next_frame;
    for (int reads = 0; reads < 6; reads++)
        assert_int_equal(read_chunk().state, SOURCE_ABSENT);
    assert_true(next_frame >= since + 0.2 * RATE);
    unlink("faults");
    assert_gap(cause, since, 0.2);
}

static void an_absent_device_is_waited_for(void **state)
{
    (void)state;
    write_file("faults", "unplug");
    open_counter();
    assert_int_equal(source_format(source), FORMAT_BEST);
    assert_waits_idly(GAP_ABSENT, "plug it in");
    assert_int_equal(source_format(source), FORMAT_S32LE);

    write_file("faults", "unplug");
    assert_waits_idly(GAP_UNPLUGGED, "counter");
    write_file("faults", "stall");
    assert_waits_idly(GAP_STALLED, "no samples");

    source_stop(source);
    assert_int_equal(read_chunk().state, SOURCE_ENDED);
}

static void a_device_without_a_clock_is_read_in_real_time(void **state)
{
    (void)state;
    struct error error;
    int32_t samples[CAPACITY];
    struct chunk chunk;
    int64_t began = clock_now();
    source = source_open(&(struct source_config){"alsa:null", FORMAT_BEST, RATE, 1, .period = 0},
                         &error);
    int reads = 0;
    for (uint64_t frames = 0; frames < RATE / 4; frames += chunk.count) {
        source_read(source, samples, CAPACITY, &chunk);
        assert_int_equal(chunk.state, SOURCE_RUNNING);
        assert_true(++reads < 200);
    }
    assert_true(clock_now() - began >= SECOND / 4);
}

static void assert_refused(struct source_config config, const char *words)
{
    struct error error;
    assert_null(source_open(&config, &error));
    if (!strstr(error.text, words))
        fail_msg("'%s' lacks '%s'", error.text, words);
}

static void a_refusal_lists_what_the_device_offers(void **state)
{
    (void)state;
    assert_refused((struct source_config){"alsa:card", FORMAT_BEST, 51200, 8, .period = 0},
                   "offers 8 channels, at 48000 Hz, as s16le, s24_3le. Change input.rate");
    assert_refused((struct source_config){"alsa:card", FORMAT_BEST, 48000.5, 8, .period = 0},
                   "Change input.rate");
    assert_refused((struct source_config){"alsa:card", FORMAT_BEST, 48000, 4, .period = 0},
                   "Change input.width");
    assert_refused((struct source_config){"alsa:card", FORMAT_S32LE, 48000, 8, .period = 0},
                   "Change input.format");
    assert_refused((struct source_config){"alsa:crad", FORMAT_BEST, 48000, 8, .period = 0},
                   "azitwin devices");
}

static void it_takes_the_finest_format_and_a_long_buffer(void **state)
{
    (void)state;
    struct error error;
    struct source_config config = {"card", FORMAT_BEST, 48000, 8, .period = 35};
    snd_pcm_t *pcm;
    snd_pcm_uframes_t buffer, period;
    assert_int_equal(alsa_device_open(&config, &pcm, &error), ALSA_READY);
    snd_pcm_get_params(pcm, &buffer, &period);
    snd_pcm_close(pcm);
    assert_int_equal(config.format, FORMAT_S24_3LE);
    assert_int_equal(period, 35);
    assert_true(buffer >= 4800);

    /* For this one, libasound reports its successes as positive numbers. */
    config = (struct source_config){"odd", FORMAT_BEST, 16000, 6, .period = 0};
    assert_int_equal(alsa_device_open(&config, &pcm, &error), ALSA_READY);
    snd_pcm_close(pcm);
    assert_int_equal(config.format, FORMAT_S24LE);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(overruns_and_suspends_are_counted, close_counter),
        cmocka_unit_test_teardown(an_absent_device_is_waited_for, close_counter),
        cmocka_unit_test_teardown(a_device_without_a_clock_is_read_in_real_time, close_counter),
        cmocka_unit_test(a_refusal_lists_what_the_device_offers),
        cmocka_unit_test(it_takes_the_finest_format_and_a_long_buffer),
    };
    return cmocka_run_group_tests(tests, define_devices, remove_devices);
}
