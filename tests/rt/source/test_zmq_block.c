#include "rt/source/zmq_block.h"
#include "tests/support/unit.h"

#include <stdio.h>
#include <string.h>

enum {
    FRAME_BYTES = 16
};

/* Of two members with one name the last counts, so `change` overrides a valid header's. */
static bool read_with(const char *change, size_t bytes, struct block_header *header,
                      struct error *error)
{
    const struct source_config expected = {.rate = 51200, .width = 4, .format = FORMAT_F32LE};
    char json[512];
    snprintf(json, sizeof json,
             "{\"version\": 1, \"stream\": \"a\", \"frame\": 7, \"rate\": 51200, \"width\": 4,"
             " \"format\": \"f32le\", %s}",
             change);
    return block_header_read(json, strlen(json), bytes, &expected, header, error);
}

static void a_valid_header_gives_the_blocks_place(void **unused)
{
    (void)unused;
    struct block_header header;
    assert_true(read_with("\"rate\": 51200.01", 10 * FRAME_BYTES, &header, &(struct error){0}));
    assert_int_equal(header.frame, 7);
    assert_int_equal(header.count, 10);
    assert_string_equal(header.stream, "a");
}

static void each_mistake_is_named(void **unused)
{
    (void)unused;
    static const char *const cases[][2] = {
        {"\"rate\": 48000", "the rate is 48000 Hz"},
        {"\"width\": 2", "the width is 2"},
        {"\"format\": \"s32le\"", "the format is s32le"},
        {"\"format\": \"\\u001b[2J\"", "\"format\" in the header"},
        {"\"version\": 2", "version 2"},
        {"\"frame\": -1", "\"frame\" in the header"},
        {"\"frame\": 0.5", "\"frame\" in the header"},
        {"\"rate\": \"fast\"", "\"rate\" in the header"},
        {"\"stream\": \"12345678901234567890123456789012345678901234567890123456789012345\"",
         "\"stream\" in the header"},
    };
    struct block_header header;
    struct error error;
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        assert_false(read_with(cases[i][0], FRAME_BYTES, &header, &error));
        assert_non_null(strstr(error.text, cases[i][1]));
    }
    assert_false(read_with("\"frame\": 0", FRAME_BYTES - 2, &header, &error));
    assert_non_null(strstr(error.text, "whole frames of 16 bytes"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_valid_header_gives_the_blocks_place),
        cmocka_unit_test(each_mistake_is_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
