#include "tools/cli/destinations.h"

#include <string.h>

static const struct {
    const char *option;
    const char *contents; /* NULL for sound, whose name its writer checks */
} kinds[DESTINATIONS] = {
    [TO_OUT] = {"--out", "a CSV table"},       [TO_MODES] = {"--modes", "a CSV table"},
    [TO_STATES] = {"--states", "a CSV table"}, [TO_REPORT] = {"--report", "an HTML page"},
    [TO_MAP] = {"--map", "a map in JSON"},     [TO_PRESSURE] = {"--pressure", NULL},
    [TO_TRACE] = {"--trace", "a log"},
};

static bool is_standard_output(const char *path)
{
    return path && (!strcmp(path, "-") || !strcmp(path, "/dev/stdout"));
}

bool destinations_check(const struct destinations *to, struct error *error)
{
    const char *printing = to->json ? "--json" : NULL;
    for (int which = 0; which < DESTINATIONS; which++) {
        const char *path = to->paths[which], *option = kinds[which].option;
        if (is_standard_output(path) && printing)
            return error_set(error, "%s cannot share standard output with %s: name a file for it",
                             option, printing);
        if (is_standard_output(path))
            printing = option;
        for (int other = 0; other < which; other++)
            if (output_same(to->paths[other], path))
                return error_set(error, "%s and %s name the same file: give each its own",
                                 kinds[other].option, option);
        if (kinds[which].contents && !output_name_suits(path, kinds[which].contents, error))
            return false;
    }
    return true;
}

bool destinations_open(struct destinations *to, const struct inputs *inputs, struct error *error)
{
    for (int which = 0; which < DESTINATIONS; which++) {
        const char *path = to->paths[which];
        if (!path)
            continue;
        if (!inputs_spared(inputs, path, error))
            return false;
        if (which == TO_PRESSURE ? !(to->wav = pressure_file_open(path, error))
                                 : !(to->outputs[which] = output_open(path, error)))
            return error_blame(error, false);
    }
    return true;
}

bool destinations_commit(struct destinations *to, struct error *error)
{
    for (int which = 0; which < DESTINATIONS; which++)
        if (!output_hand_over(&to->outputs[which], error))
            return false;
    return pressure_file_commit(&to->wav, error);
}

void destinations_discard(struct destinations *to)
{
    for (int which = 0; which < DESTINATIONS; which++)
        output_discard(to->outputs[which]);
    pressure_file_discard(to->wav);
}

FILE *destination_stream(const struct destinations *to, enum destination which)
{
    return output_stream(to->outputs[which]);
}

FILE *destinations_summary(const struct destinations *to)
{
    for (int which = 0; which < DESTINATIONS; which++)
        if (destination_stream(to, which) == stdout)
            return stderr;
    return stdout;
}
