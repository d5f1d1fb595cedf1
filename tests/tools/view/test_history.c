#include "tools/view/history.h"

#include "tests/support/unit.h"

#include <stdlib.h>
#include <string.h>

static void check(const struct history *history, uint64_t from, const char *expected)
{
    char text[64];
    FILE *out = fmemopen(text, sizeof text, "w");
    history_write(history, from, out);
    fclose(out);
    assert_string_equal(text, expected);
}

static void a_reader_gets_what_is_new_to_it_and_still_held(void **state)
{
    (void)state;
    char *entries[3] = {0};
    struct history history = {.entries = entries, .capacity = 3};
    check(&history, 0, "[]");
    history_add(&history, strdup("0"));
    history_add(&history, NULL);
    history_add(&history, strdup("1"));
    check(&history, 0, "[0,1]");
    for (char digit[] = "2"; *digit <= '7'; ++*digit)
        history_add(&history, strdup(digit));
    check(&history, 0, "[5,6,7]");
    check(&history, 6, "[6,7]");
    check(&history, 8, "[]");
    check(&history, UINT64_MAX, "[]");
    history_clear(&history);
    check(&history, 0, "[]");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_reader_gets_what_is_new_to_it_and_still_held),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
