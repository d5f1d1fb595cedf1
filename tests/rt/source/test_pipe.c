#include "tests/support/unit.h"

#include "dsp/random.h"
#include "rt/clock.h"
#include "rt/source/pace.h"
#include "rt/source/source.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum {
    FRAME = 9, /* bytes: three channels of three */
    CAPACITY = 64
};

struct fixture {
    struct source *source;
    int writer;
};

static int open_pipe(void **state)
{
    static struct fixture fixture;
    int ends[2];
    char name[64];
    struct error error;
    assert_int_equal(pipe(ends), 0);
    snprintf(name, sizeof name, "pipe:/dev/fd/%d", ends[0]);
    struct source_config config = {name, FORMAT_S24_3LE, 2000, 3, .first_frame = 1ULL << 50};
    fixture = (struct fixture){source_open(&config, &error), ends[1]};
    assert_non_null(fixture.source);
    *state = &fixture;
    return close(ends[0]);
}

static int close_pipe(void **state)
{
    struct fixture *fixture = *state;
    source_close(fixture->source);
    close(fixture->writer);
    return 0;
}

static void frames_cut_anywhere_arrive_whole(void **state)
{
    struct fixture *fixture = *state;
    struct random random;
    random_seed(&random, 3, 0);
    unsigned char sent[20000], received[sizeof sent + CAPACITY * FRAME];
    for (size_t i = 0; i < sizeof sent; i++)
        sent[i] = random_bits(&random);

    struct chunk chunk;
    size_t frames = 0;
    for (size_t written = 0; written < sizeof sent;) {
        size_t size = 1 + random_bits(&random) % 900, left = sizeof sent - written;
        written += write(fixture->writer, sent + written, size < left ? size : left);
        while (frames < written / FRAME) {
            source_read(fixture->source, received + frames * FRAME, CAPACITY, &chunk);
            assert_int_equal(chunk.frame, (1ULL << 50) + frames);
            assert_false(chunk.faster_than_real_time);
            frames += chunk.count;
        }
    }
    assert_memory_equal(received, sent, frames * FRAME);

    close(fixture->writer);
    fixture->writer = -1;
    source_read(fixture->source, received, CAPACITY, &chunk);
    assert_int_equal(chunk.state, SOURCE_ENDED);
    assert_int_equal(chunk.count, 0);
}

static void a_flood_is_noticed_and_so_is_its_end(void **state)
{
    struct fixture *fixture = *state;
    char frames[CAPACITY * FRAME] = {0};
    struct chunk chunk = {0};
    for (int i = 0; i < 1000; i++) {
        assert_int_equal(write(fixture->writer, frames, sizeof frames), sizeof frames);
        source_read(fixture->source, frames, CAPACITY, &chunk);
    }
    assert_true(chunk.faster_than_real_time);

    for (int i = 0; i < 50 && (chunk.faster_than_real_time || chunk.state == SOURCE_RUNNING); i++)
        source_read(fixture->source, frames, CAPACITY, &chunk);
    assert_false(chunk.faster_than_real_time);
    assert_int_equal(chunk.state, SOURCE_SILENT);

    source_stop(fixture->source);
    source_read(fixture->source, frames, CAPACITY, &chunk);
    assert_int_equal(chunk.state, SOURCE_ENDED);
}

/* A flood waits for its slowest subscriber, which would delay the others' alarms. */
static void long_blocks_in_real_time_are_no_flood(void **state)
{
    (void)state;
    for (int64_t block = SECOND / 4; block <= SECOND; block *= 2) {
        struct signal_lead lead = {0};
        for (int64_t time = block; time < 600 * SECOND; time += block)
            assert_false(signal_lead_update(&lead, (double)block / SECOND, time));
    }
}

static void a_wav_header_is_not_taken_for_samples(void **state)
{
    struct fixture *fixture = *state;
    char frames[CAPACITY * FRAME] = "RIFF....WAVEfmt ";
    struct error error;
    struct chunk chunk;
    assert_int_equal(write(fixture->writer, frames, 44), 44);
    source_read(fixture->source, frames, CAPACITY, &chunk);
    assert_int_equal(chunk.state, SOURCE_FAILED);
    assert_int_equal(chunk.count, 0);
    source_error(fixture->source, &error);
    assert_non_null(strstr(error.text, "-t raw"));
}

static void assert_refused(const char *name, enum sample_format format, const char *words)
{
    struct error error;
    assert_null(source_open(&(struct source_config){name, format, 2000, 1, .period = 0}, &error));
    if (!strstr(error.text, words))
        fail_msg("'%s' lacks '%s'", error.text, words);
}

static void mistakes_are_refused_with_a_remedy(void **state)
{
    (void)state;
    assert_refused("hw:0", FORMAT_S16LE, "alsa:DEVICE");
    assert_refused("pipe:", FORMAT_S16LE, "pipe:PATH");
    assert_refused("pipe:/no/such/fifo", FORMAT_S16LE, "mkfifo");
    assert_refused("pipe:/", FORMAT_S16LE, "directory");
    assert_refused("pipe:-", FORMAT_BEST, "input.format");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(frames_cut_anywhere_arrive_whole, open_pipe, close_pipe),
        cmocka_unit_test_setup_teardown(a_flood_is_noticed_and_so_is_its_end, open_pipe,
                                        close_pipe),
        cmocka_unit_test_setup_teardown(a_wav_header_is_not_taken_for_samples, open_pipe,
                                        close_pipe),
        cmocka_unit_test(long_blocks_in_real_time_are_no_flood),
        cmocka_unit_test(mistakes_are_refused_with_a_remedy),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
