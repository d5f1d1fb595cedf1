#include "daemon/settings/arguments.h"
#include "daemon/settings/setting_table.h"
#include "tests/support/unit.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static struct settings settings;
static struct channel_map map;
static struct error error;

static int start(void **state)
{
    (void)state;
    settings_defaults(&settings);
    return 0;
}

static bool read_bytes(const char *bytes, size_t size)
{
    int file = memfd_create("settings", 0);
    assert_int_equal(write(file, bytes, size), size);
    char path[64];
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    settings_defaults(&settings);
    bool read = settings_read_file(&settings, path, &error);
    close(file);
    return read;
}

static bool read_text(const char *text)
{
    return read_bytes(text, strlen(text));
}

static void set(const char *key, const char *value)
{
    if (!settings_set(&settings, key, value, &error))
        fail_msg("%s", error.text);
}

static void assert_refused(bool accepted, const char *words)
{
    assert_false(accepted);
    if (!strstr(error.text, words))
        fail_msg("'%s' lacks '%s'", error.text, words);
}

static char *printed(void)
{
    char *text;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    settings_print(&settings, out);
    fclose(out);
    return text;
}

static void four_channels_are_the_papers_rig(void **state)
{
    (void)state;
    assert_true(settings_resolve(&settings, 0, 0, NULL, &map, &error));
    assert_int_equal(map.width, 4);
    assert_int_equal(settings.twin.order, 1);
    assert_near(settings.twin.rate, 51200, 0);
    assert_near(settings.twin.angles[3], 240, 0);
    assert_true(settings.twin.train);
}

static void other_widths_need_angles_except_at_order_zero(void **state)
{
    (void)state;
    assert_true(settings_resolve(&settings, 10000, 1, NULL, &map, &error));
    assert_int_equal(settings.twin.order, 0);
    assert_refused(settings_resolve(&settings, 10000, 3, NULL, &map, &error), "rig.angles");
    set("rig.order", "0");
    assert_true(settings_resolve(&settings, 10000, 3, NULL, &map, &error));
}

static void channels_go_by_number_range_or_name(void **state)
{
    (void)state;
    const char *const names[] = {"trigger", "Mic A", "p", "P", NULL, "x"};
    set("input.channels", "mic a, 6-5, P");
    set("input.scale", "[1 2 3 -4]");
    assert_true(settings_resolve(&settings, 48000, 6, names, &map, &error));
    assert_memory_equal(map.channels, ((unsigned[]){1, 5, 4, 3}), 4 * sizeof(unsigned));
    assert_near(map.scales[3], -4, 0);

    set("input.channels", "3 4 5:6");
    assert_true(settings_resolve(&settings, 0, 0, NULL, &map, &error));
    assert_int_equal(map.width, 6);

    static const char *const mistakes[][2] = {
        {"0,1", "from 1"},  {"1-7", "the last is 6"},
        {"1,2,1", "twice"}, {"q", "'trigger', 'Mic A'"},
        {"", "empty"},      {"1-99999999999999999999", "the last is 6"}};
    for (size_t i = 0; i < sizeof mistakes / sizeof *mistakes; i++) {
        set("input.channels", mistakes[i][0]);
        assert_refused(settings_resolve(&settings, 48000, 6, names, &map, &error), mistakes[i][1]);
    }
}

static void mistakes_name_the_line_and_the_fix(void **state)
{
    (void)state;
    static const char *const mistakes[][2] = {
        {"[rig]\n\nfrequncy = 900",
         ":3: there is no setting 'rig.frequncy': did you mean rig.freq"},
        {"[twin]\nangles = 0", "did you mean rig.angles?"},
        {"[twin]\rmembers = 1", ":2: twin.members cannot be '1': it takes a whole number from 2"},
        {"[twin]\nmembers = 20.5", "whole number"},
        {"[rig]\nfrequency = nan", "from 30"},
        {"[rig]\nfrequency = 163,5", "decimal point"},
        {"[rig]\nfrequency =", "has no value"},
        {"[rig]\nangles = 0,,90", "rig.angles cannot be"},
        {"[rig]\norder=1\r\nORDER=2", ":3: rig.order is already set on line 2"},
        {"[rig\norder=1", ":1: expected [section]"},
        {"[twin]\nprofile = \033[2J", "'?[2J': it takes continuous or paper"}};
    for (size_t i = 0; i < sizeof mistakes / sizeof *mistakes; i++)
        assert_refused(read_text(mistakes[i][0]), mistakes[i][1]);

    char line[20000];
    memset(line, 'x', sizeof line);
    assert_refused(read_bytes(line, sizeof line), ":1: the line is longer");
    assert_refused(read_bytes("[rig]\n\0\1\2", 9), "binary");
}

static void unobservable_angles_name_their_line(void **state)
{
    (void)state;
    assert_true(read_text("[rig]\norder = 2\nangles = 0, 90, 180, 270\n"));
    assert_refused(settings_resolve(&settings, 0, 0, NULL, &map, &error), ":3: ");
    assert_string_equal(error.key, "rig.angles");
}

static void files_may_be_saved_in_any_way(void **state)
{
    (void)state;
    static const char latin[] = " [ Rig ]\r\n\tFrequency\xa0= 900 Hz ; \xe9t\xe9\r\n"
                                "  angles: 0\xb0; 22,5\xb0 # two\r\n[BIAS]\r\nnetwork=\"Off\"";
    char wide[2 * sizeof latin + 2] = "\xfe\xff";
    for (size_t i = 0; i < sizeof latin; i++)
        wide[2 * i + 3] = latin[i];
    const size_t size = sizeof latin - 1;
    const struct {
        const char *bytes;
        size_t size;
    } files[] = {{latin, size}, {wide, 2 * size + 2}, {wide + 2, 2 * size}, {wide + 3, 2 * size}};
    for (size_t i = 0; i < sizeof files / sizeof *files; i++) {
        assert_true(read_bytes(files[i].bytes, files[i].size));
        assert_near(settings.twin.frequency, 900, 0);
        assert_int_equal(settings.angles.count, 2);
        assert_near(settings.angles.values[1], 22.5, 0);
        assert_string_equal(settings.network, "off");
    }
}

static void what_is_printed_reads_back(void **state)
{
    (void)state;
    unsigned short seed[3] = {1, 2, 3};
    for (int trial = 0; trial < 200; trial++) {
        char path[9] = "", scale[32];
        for (size_t i = 0; i < sizeof path - 1; i++)
            path[i] = "a \"';#=:[\\"[nrand48(seed) % 10];
        double number = erand48(seed) * 1e4;
        snprintf(scale, sizeof scale, "%.17g", number);
        set("bias.network", path);
        set("input.scale", scale);
        char *before = printed();
        assert_true(read_text(before));
        char *after = printed();
        assert_string_equal(before, after);
        assert_string_equal(settings.network, path);
        assert_near(settings.input.scale.values[0], number, 0);
        free(before);
        free(after);
    }
}

static void overrides_are_checked(void **state)
{
    (void)state;
    struct settings_arguments arguments = {0};
    settings_argument(&arguments, OPTION_SET, "twin.seed=3");
    settings_argument(&arguments, OPTION_SET, " Twin.Seed = 4 ");
    assert_true(settings_apply(&settings, &arguments, &error));
    assert_int_equal(settings.twin.seed, 4);
    assert_true(settings_given(&settings, "twin.seed"));
    assert_false(settings_given(&settings, "twin.members"));

    settings_argument(&arguments, OPTION_SET, "");
    assert_refused(settings_apply(&settings, &arguments, &error), "section.key=value");
    settings_argument(&arguments, 'c', "a.ini");
    settings_argument(&arguments, 'c', "b.ini");
    assert_refused(settings_apply(&settings, &arguments, &error), "twice");
}

static void lists_of_frequencies_are_read_and_read_back(void **state)
{
    (void)state;
    static const char *const cases[][3] = {
        {"rig.modes", "250/0, 1090 Hz / 1, 1800", "250/0,1090/1,1800"},
        {"rig.modes", "[250,5/0; 1090;]", "250.5/0,1090"},
        {"rig.modes", "One", "one"},
        {"rig.modes", "AUTO", "auto"},
        {"rig.ignore", "417, 990 - 1010 Hz", "417,990-1010"},
        {"rig.ignore", "990\u20131010", "990-1010"},
        {"rig.ignore", "none", ""}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        char text[SETTING_TEXT];
        set(cases[i][0], cases[i][1]);
        char *file = printed();
        assert_true(read_text(file));
        free(file);
        assert_true(settings_get(&settings, cases[i][0], text, sizeof text));
        assert_string_equal(text, cases[i][2]);
        assert_true(settings_resolve(&settings, 0, 0, NULL, &map, &error));
    }
    assert_true(read_text("[rig]\nmodes = 250/2, 1800\nignore = 417, 990-1010"));
    assert_int_equal(settings.twin.modes.listed[0].order, 2);
    assert_int_equal(settings.twin.modes.listed[1].order, NO_ORDER);
    assert_near(settings.twin.ignored.bands[0][1], 417, 0);
    assert_near(settings.twin.ignored.bands[1][1], 1010, 0);
}

static void mistakes_in_lists_of_frequencies_are_named(void **state)
{
    (void)state;
    static const char *const mistakes[][2] = {
        {"[rig]\nmodes = all", ":2: rig.modes cannot hold 'all'"},
        {"[rig]\nmodes =", "has no value"},
        {"[rig]\nmodes = 250/1.5", "cannot hold '250/1.5'"},
        {"[rig]\nmodes = 250/-1", "cannot hold"},
        {"[rig]\nmodes = 250/", "cannot hold"},
        {"[rig]\nmodes = 250,,300", "cannot hold ''"},
        {"[rig]\nmodes = 1,2,3,4,5,6,7,8,9", "at most 8"},
        {"[rig]\nmodes = 250, 250/1", "twice"},
        {"[rig]\nmodes = 25000", ":2: rig.modes: 25000 Hz is outside"},
        {"[rig]\nmodes = 900/3", ":2: rig.modes gives 900 Hz the order 3"},
        {"[rig]\nmodes = 900\n[twin]\nprofile = paper", "follows one mode"},
        {"[rig]\nignore = 1010-990", "cannot hold '1010-990'"},
        {"[rig]\nignore = 1e999", "cannot hold"},
        {"[rig]\nignore = 1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17", "at most 16"},
        {"[rig]\nignore = 990-1010\nfrequency = 1000", "which rig.frequency asks to follow"},
        {"[rig]\nignore = 417\nmodes = 417", "which rig.modes asks to follow"}};
    for (size_t i = 0; i < sizeof mistakes / sizeof *mistakes; i++)
        assert_refused(read_text(mistakes[i][0]) &&
                           settings_resolve(&settings, 0, 0, NULL, &map, &error),
                       mistakes[i][1]);
}

static void every_key_is_in_the_table_once(void **state)
{
    (void)state;
    const struct setting *row;
    for (int i = 0; (row = setting_at(i)); i++) {
        assert_int_equal(setting_find(row->key), i);
        for (int earlier = 0; earlier < i && setting_opens_section(i); earlier++)
            assert_true(strncmp(setting_at(earlier)->key, row->key, strcspn(row->key, ".") + 1));
        assert_non_null(row->help);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(mistakes_name_the_line_and_the_fix, start),
        cmocka_unit_test_setup(files_may_be_saved_in_any_way, start),
        cmocka_unit_test_setup(what_is_printed_reads_back, start),
        cmocka_unit_test_setup(lists_of_frequencies_are_read_and_read_back, start),
        cmocka_unit_test_setup(mistakes_in_lists_of_frequencies_are_named, start),
        cmocka_unit_test_setup(overrides_are_checked, start),
        cmocka_unit_test_setup(every_key_is_in_the_table_once, start),
        cmocka_unit_test_setup(four_channels_are_the_papers_rig, start),
        cmocka_unit_test_setup(other_widths_need_angles_except_at_order_zero, start),
        cmocka_unit_test_setup(channels_go_by_number_range_or_name, start),
        cmocka_unit_test_setup(unobservable_angles_name_their_line, start),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
