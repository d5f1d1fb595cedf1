/* Jansson, which is strict about UTF-8, judges what we write. */
#include "ipc/json.h"

#include "dsp/random.h"
#include "tests/support/unit.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>

static void every_kind_of_value_nests(void **unused)
{
    (void)unused;
    struct json json = {0}, other = {0};
    json_begin(&other);
    json_flag(&other, "f", false);
    json_end(&other);

    json_begin(&json);
    json_numbers(&json, "a", (double[]){1.5, NAN, -INFINITY}, 3);
    json_open(&json, "b", '[');
    json_text(&json, NULL, "{");
    json_open(&json, NULL, '{');
    json_close(&json, '}');
    json_text(&json, NULL, NULL);
    json_close(&json, ']');
    json_count(&json, "c", UINT64_MAX);
    json_time(&json, "d", 3, 2);
    json_merge(&json, &other);
    assert_string_equal(json_end(&json), "{\"a\":[1.5,null,null],\"b\":[\"{\",{},null],"
                                         "\"c\":18446744073709551615,\"d\":1.5,\"f\":false}");
    free(json.text);
    free(other.text);
}

static void any_bytes_give_json_and_valid_text_comes_back(void **unused)
{
    (void)unused;
    static const unsigned char bytes[] = {'"',  '\\', 'a',  '\n', 0x1b, 0x7f, 0x80,
                                          0x8f, 0x90, 0x9b, 0xa0, 0xbf, 0xc0, 0xc2,
                                          0xe0, 0xed, 0xf0, 0xf4, 0xf5, 0xff};
    struct random random;
    random_seed(&random, 1, 0);
    struct json json = {0};
    int valid = 0;
    for (int trial = 0; trial < 50000; trial++) {
        char text[6] = "";
        for (uint64_t i = 0, length = random_bits(&random) % sizeof text; i < length; i++)
            text[i] = (char)bytes[random_bits(&random) % sizeof bytes];
        json_begin(&json);
        json_text(&json, "t", text);
        json_t *read = json_loads(json_end(&json), 0, NULL), *wanted = json_string(text);
        assert_non_null(read);
        assert_null(strpbrk(json.text, "\n\x1b\x7f"));
        if (wanted)
            assert_true(json_equal(json_object_get(read, "t"), wanted));
        else
            assert_non_null(strstr(json.text, "\\ufffd"));
        valid += wanted != NULL;
        json_decref(read);
        json_decref(wanted);
    }
    assert_in_range(valid, 5000, 45000);
    free(json.text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_kind_of_value_nests),
        cmocka_unit_test(any_bytes_give_json_and_valid_text_comes_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
