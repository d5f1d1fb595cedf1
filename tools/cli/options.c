#include "tools/cli/options.h"

#include "tools/cli/commands.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_OPTIONS = 64,            /* of one command */
    FIRST_ENTRY = OPTION_SET + 1 /* what getopt_long() returns for the table's first entry */
};

static bool parse_number(const struct command_option *option, const char *text, const char *end,
                         double *value)
{
    char *stop;
    *value = strtod(text, &stop);
    return stop != text && stop == end && *value >= option->low && *value <= option->high;
}

static bool store(const struct command_option *option, const char *text, struct error *error)
{
    if (option->flag)
        return *option->flag = true;
    if (option->text)
        return (*option->text = text) != NULL;
    if (option->parse)
        return option->parse(option->context, text, error);
    double *values = option->pair ? option->pair : option->number;
    const char *end = strchr(text, '\0'), *comma = option->pair ? strchrnul(text, ',') : end;
    if (option->pair)
        values[1] = NAN;
    return (parse_number(option, text, comma, &values[0]) &&
            (comma == end || parse_number(option, comma + 1, end, &values[1]))) ||
           error_set(error, "--%s takes a number from %.10g to %.10g, %snot '%.80s'", option->name,
                     option->low, option->high, option->pair ? "or two with a comma between, " : "",
                     text);
}

/* For the '?' or ':' of getopt_long(). */
static int report_mistake(int found, char **argv)
{
    const char letter[] = {'-', (char)optopt, '\0'};
    bool is_short = optopt > ' ' && optopt <= '~' && strncmp(argv[optind - 1], "--", 2) != 0;
    return command_fail(EXIT_MISTAKE,
                        found == ':' ? "%.80s needs a value: see azitwin %s --help"
                                     : "there is no option %.80s: see azitwin %s --help",
                        is_short ? letter : argv[optind - 1], argv[0]);
}

int options_read(int argc, char **argv, const char *usage, const struct command_option *table,
                 struct settings_arguments *arguments)
{
    struct option known[MAX_OPTIONS + 4] = {{"help", no_argument, NULL, 'h'}, SETTINGS_OPTIONS};
    struct option *own = known + (arguments ? 3 : 1);
    const struct command_option *entries[MAX_OPTIONS];
    char letters[2 * MAX_OPTIONS + 8], *letter = stpcpy(letters, arguments ? ":hc:" : ":h");
    int count = 0;
    for (; table->name || (table = table->more); table++, count++) {
        assert(count < MAX_OPTIONS);
        entries[count] = table;
        own[count] = (struct option){table->name, table->flag ? no_argument : required_argument,
                                     NULL, table->letter ? table->letter : FIRST_ENTRY + count};
        if (table->letter)
            letter += sprintf(letter, "%c%s", table->letter, table->flag ? "" : ":");
    }
    own[count] = (struct option){0};

    for (int found; (found = getopt_long(argc, argv, letters, known, NULL)) != -1;) {
        int index = 0;
        while (index < count && own[index].val != found)
            index++;
        struct error error;
        if (found == 'h')
            return command_help(usage);
        if (index < count && !store(entries[index], optarg, &error))
            return command_mistake(&error);
        if (index == count && !(arguments && settings_argument(arguments, found, optarg)))
            return report_mistake(found, argv);
    }
    return OPTIONS_READ;
}
