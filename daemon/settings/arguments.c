#include "daemon/settings/arguments.h"

#include "rt/base/text.h"

#include <string.h>

bool settings_argument(struct settings_arguments *arguments, int option, const char *value)
{
    if (option == 'c') {
        if (arguments->file)
            arguments->mistake = "-c is given twice: give one file, and --set for the rest";
        arguments->file = value;
    } else if (option == OPTION_SET && arguments->count < MAX_OVERRIDES) {
        arguments->overrides[arguments->count++] = value;
    } else if (option == OPTION_SET) {
        arguments->mistake = "--set is given too often: put the settings in a file, and give -c";
    }
    return option == 'c' || option == OPTION_SET;
}

static bool override(struct settings *settings, const char *assignment, struct error *error)
{
    char copy[2 * PATH_MAX], *value = copy;
    snprintf(copy, sizeof copy, "%s", assignment);
    char *key = text_trim(strsep(&value, "="));
    if (!value || !*key)
        return error_set(error,
                         "--set takes section.key=value, such as rig.frequency=1090, not '%s'",
                         SHOWN(assignment));
    return settings_set(settings, key, text_trim(value), error);
}

bool settings_apply(struct settings *settings, const struct settings_arguments *arguments,
                    struct error *error)
{
    if (arguments->mistake)
        return error_set(error, "%s", arguments->mistake);
    if (arguments->file && !settings_read_file(settings, arguments->file, error))
        return false;
    for (unsigned i = 0; i < arguments->count; i++)
        if (!override(settings, arguments->overrides[i], error))
            return false;
    return true;
}

bool settings_gather(struct settings *settings, const struct settings_arguments *arguments,
                     struct error *error)
{
    settings_defaults(settings);
    return settings_apply(settings, arguments, error);
}
