#include "tools/common/options.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool parse(const char *text, const char *end, double low, double high, double *value)
{
    char *stop;
    *value = strtod(text, &stop);
    return stop != text && stop == end && *value >= low && *value <= high;
}

bool option_number(const char *name, const char *text, double low, double high, double *value,
                   struct error *error)
{
    return parse(text, strchr(text, '\0'), low, high, value) ||
           error_set(error, "--%s takes a number from %.10g to %.10g, not '%.80s'", name, low, high,
                     text);
}

bool option_pair(const char *name, const char *text, double low, double high, double values[2],
                 struct error *error)
{
    const char *comma = strchrnul(text, ',');
    values[1] = NAN;
    return (parse(text, comma, low, high, &values[0]) &&
            (!*comma || parse(comma + 1, strchr(comma, '\0'), low, high, &values[1]))) ||
           error_set(error,
                     "--%s takes a number from %.10g to %.10g, or two with a comma between, not "
                     "'%.80s'",
                     name, low, high, text);
}

bool option_mistake(int option, char **argv, struct error *error)
{
    const char letter[] = {'-', (char)optopt, '\0'};
    const char *word = optopt > ' ' && optopt <= '~' && strncmp(argv[optind - 1], "--", 2) != 0
                           ? letter
                           : argv[optind - 1];
    return error_set(error,
                     option == ':' ? "%.80s needs a value: see azitwin %s --help"
                                   : "there is no option %.80s: see azitwin %s --help",
                     word, argv[0]);
}

bool option_setting(struct settings_arguments *arguments, int option, char **argv,
                    struct error *error)
{
    return settings_argument(arguments, option, optarg) || option_mistake(option, argv, error);
}
