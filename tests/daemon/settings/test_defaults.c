#include "daemon/settings/setting_table.h"
#include "tests/support/unit.h"

static void every_default_is_a_value_that_its_row_accepts(void **state)
{
    (void)state;
    static struct settings settings;
    const struct setting *row;
    for (unsigned index = 0; (row = setting_at(index)); index++) {
        struct error error;
        if (!setting_parse(row, &settings, row->preset, &error))
            fail_msg("%s", error.text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_default_is_a_value_that_its_row_accepts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
