/* azitwin settings: the table of settings, for people, manual pages and completion. */
#include "daemon/settings/setting_table.h"
#include "rt/base/text.h"
#include "tools/cli/commands.h"
#include "tools/cli/options.h"

#include <stdlib.h>
#include <string.h>

enum {
    PAGE_WIDTH = 80
};

static const char usage[] =
    "Usage: azitwin settings [SECTION | KEY] [OPTION]\n"
    "List the settings, with their defaults and the values that they take.\n\n"
    "      --example          as a settings file, with every line commented out\n"
    "      --keys             the keys alone, one on each line\n"
    "      --markdown         as the reference page\n"
    "      --man              as part of a manual page, for scdoc\n";

static const char reference_introduction[] =
    "# Settings\n\n"
    "<!-- Written by `make settings-page` from the tables in daemon/settings. -->\n\n"
    "The daemon and the commands take the same settings: an INI file given with `-c FILE`, and "
    "then\n"
    "any number of `--set section.key=value`. Later ones override earlier ones, and those that "
    "lie\n"
    "[beside a recording](recordings.md).\n\n"
    "```ini\n"
    "[input]\n"
    "source = alsa:hw:1\n"
    "scale = 3162        # Pa at full scale\n"
    "```\n\n"
    "`azitwin settings --example` prints a file to start from. `azitwind -c FILE --check` names "
    "any\n"
    "mistake in it, and `--print-config` prints every setting as it would be used.\n"
    "`azitwin ctl set KEY VALUE` changes a *live* setting while the daemon runs.\n\n"
    "- Letter case and spaces do not matter in sections, keys and words such as `auto`.\n"
    "- The file may be UTF-8, UTF-16 or Windows-1252. A key may stand in it once.\n"
    "- A comment starts with `#` or `;`, at a line's start or after a space. Quote a value that "
    "holds one.\n"
    "- A list is written `0, 60, 120` or `[0 60 120]`, or with decimal commas as `0; 22,5; 45`.\n"
    "- A switch also takes `yes`, `no`, `true`, `false`, `1` and `0`.\n"
    "- A relative path starts from the working directory.\n";

struct setting_entry {
    const struct setting *row;
    char section[64], takes[256];
    const char *name;
    bool opens_section;
};

static void print_wrapped(const char *indent, const char *text)
{
    size_t room = PAGE_WIDTH - strlen(indent);
    while (*text) {
        size_t length = strlen(text);
        const char *space = length > room ? memrchr(text, ' ', room + 1) : NULL;
        length = space ? (size_t)(space - text) : length;
        printf("%s%.*s\n", indent, (int)length, text);
        text += length + (space != NULL);
    }
}

/* Puts a backslash before each of the `special` characters. */
static void print_escaped(const char *text, const char *special)
{
    for (; *text; text++)
        printf("%s%c", strchr(special, *text) ? "\\" : "", *text);
}

static const char *explain(const struct setting_entry *entry, char *text, size_t size)
{
    snprintf(text, size, "%s", entry->row->help);
    if (entry->row->type != SETTING_STRING)
        text_append(text, size, " It takes %s.", entry->takes);
    if (entry->row->live)
        text_append(text, size, " It can change while the daemon runs.");
    return text;
}

static void print_plain(const struct setting_entry *entry)
{
    char text[1024];
    const char *preset = entry->row->preset;
    printf("%s =%s%s\n", entry->row->key, *preset ? " " : "", preset);
    print_wrapped("    ", explain(entry, text, sizeof text));
}

static void print_key(const struct setting_entry *entry)
{
    puts(entry->row->key);
}

static void print_example(const struct setting_entry *entry)
{
    char text[1024];
    if (entry->opens_section)
        printf("\n[%s]\n", entry->section);
    putchar('\n');
    print_wrapped("## ", explain(entry, text, sizeof text));
    printf("#%s =%s%s\n", entry->name, *entry->row->preset ? " " : "", entry->row->preset);
}

static void print_markdown(const struct setting_entry *entry)
{
    const struct setting *row = entry->row;
    if (entry->opens_section)
        printf("\n## [%s]\n\n| key | default | takes | meaning |\n|---|---|---|---|\n",
               entry->section);
    const char *tick = *row->preset ? "`" : "";
    printf("| `%s` | %s%s%s | ", row->key, tick, row->preset, tick);
    if (row->low < row->high) {
        static const char *const kinds[] = {[SETTING_NUMBER] = "",
                                            [SETTING_COUNT] = "integer, ",
                                            [SETTING_LIST] = "list, ",
                                            [SETTING_RANGE] = "pair, ",
                                            [SETTING_CUSTOM] = ""};
        printf("%s%.10g to %.10g%s%s | ", kinds[row->type], row->low, row->high,
               row->unit ? " " : "", row->unit ? row->unit : "");
    } else {
        printf("%s | ", entry->takes);
    }
    print_escaped(row->help, "\\*|<");
    puts(row->live ? " *Live.* |" : " |");
}

static void print_man(const struct setting_entry *entry)
{
    char text[1024];
    if (entry->opens_section)
        printf("## [%s]\n\n", entry->section);
    putchar('*');
    print_escaped(entry->name, "\\*_");
    fputs(*entry->row->preset ? "* = " : "*", stdout);
    print_escaped(entry->row->preset, "\\*_");
    fputs("\n\t", stdout);
    print_escaped(explain(entry, text, sizeof text), "\\*_");
    puts("\n");
}

/* Returns how many rows `wanted` matched. NULL matches all. */
static unsigned print_rows(void (*print)(const struct setting_entry *entry), const char *wanted)
{
    unsigned count = 0;
    struct setting_entry entry = {0};
    for (unsigned i = 0; (entry.row = setting_at(i)); i++) {
        const char *key = entry.row->key;
        entry.name = strchr(key, '.') + 1;
        snprintf(entry.section, sizeof entry.section, "%.*s", (int)(entry.name - key - 1), key);
        if (wanted && strcasecmp(wanted, entry.section) != 0 && strcasecmp(wanted, key) != 0)
            continue;
        entry.opens_section = count++ == 0 || setting_opens_section(i);
        setting_describe(entry.row, entry.takes, sizeof entry.takes);
        if (print == print_plain && entry.opens_section && count > 1)
            putchar('\n');
        print(&entry);
    }
    return count;
}

int settings_main(int argc, char **argv)
{
    bool example = false, keys = false, markdown = false, man = false;
    const struct command_option options[] = {{"example", .flag = &example},
                                             {"keys", .flag = &keys},
                                             {"markdown", .flag = &markdown},
                                             {"man", .flag = &man},
                                             {0}};
    int status = options_read(argc, argv, usage, options, NULL);
    if (status != OPTIONS_READ)
        return status;
    if (example + keys + markdown + man > 1)
        return command_fail(EXIT_MISTAKE, "settings prints one form at a time");
    if (optind + 1 < argc)
        return command_fail(EXIT_MISTAKE, "settings takes one section or key at most");

    const char *wanted = argv[optind];
    if (!wanted && example)
        puts("## Settings for azitwin. Each is shown with its default: remove its # to change it.\n"
             "## Check the file with: azitwind -c FILE --check");
    if (!wanted && markdown)
        fputs(reference_introduction, stdout);
    unsigned count = print_rows(example    ? print_example
                                : keys     ? print_key
                                : markdown ? print_markdown
                                : man      ? print_man
                                           : print_plain,
                                wanted);
    struct error error;
    if (wanted && count == 0 && !setting_unknown(wanted, &error))
        return command_mistake(&error);
    return EXIT_SUCCESS;
}
