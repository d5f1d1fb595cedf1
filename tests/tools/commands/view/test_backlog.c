#include "tools/commands/view/backlog.h"

#include "tests/support/unit.h"

#include <stdlib.h>
#include <string.h>

static void check(const struct backlog *backlog, uint64_t from, const char *expected)
{
    char text[64];
    FILE *out = fmemopen(text, sizeof text, "w");
    backlog_write(backlog, from, out);
    fclose(out);
    assert_string_equal(text, expected);
}

static void a_reader_gets_what_is_new_to_it_and_still_held(void **state)
{
    (void)state;
    char *entries[3] = {0};
    struct backlog backlog = {.entries = entries, .capacity = 3};
    check(&backlog, 0, "[]");
    backlog_add(&backlog, strdup("0"));
    backlog_add(&backlog, NULL);
    backlog_add(&backlog, strdup("1"));
    check(&backlog, 0, "[0,1]");
    for (char digit[] = "2"; *digit <= '7'; ++*digit)
        backlog_add(&backlog, strdup(digit));
    check(&backlog, 0, "[5,6,7]");
    check(&backlog, 6, "[6,7]");
    check(&backlog, 8, "[]");
    check(&backlog, UINT64_MAX, "[]");
    backlog_clear(&backlog);
    check(&backlog, 0, "[]");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_reader_gets_what_is_new_to_it_and_still_held),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
