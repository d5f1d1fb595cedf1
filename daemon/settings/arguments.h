/* The options that every command with settings shares: -c FILE and --set section.key=value. */
#pragma once

#include "daemon/settings/settings.h"

#include <getopt.h>

enum {
    EXIT_MISTAKE = 2,  /* in the command line, the settings or an input file */
    OPTION_SET = 1000, /* beyond every short option */
    MAX_OVERRIDES = 256
};

/* For getopt_long(), with "c:" among the short options, and for --help. */
#define SETTINGS_OPTIONS                                                                           \
    {"config", required_argument, NULL, 'c'},                                                      \
    {                                                                                              \
        "set", required_argument, NULL, OPTION_SET                                                 \
    }
#define SETTINGS_USAGE                                                                             \
    "  -c, --config FILE      read the settings from an INI file\n"                                \
    "      --set KEY=VALUE    override one setting, such as rig.frequency=1090\n"

/* Start from {0}. It points into argv. */
struct settings_arguments {
    const char *file;
    const char *overrides[MAX_OVERRIDES];
    unsigned count;
    const char *mistake; /* reported by settings_apply() */
};

/* Takes what getopt_long() returned. False if the option is not one of the two. */
bool settings_argument(struct settings_arguments *arguments, int option, const char *value);

/* Lays the file and then the overrides, whatever their order, over `settings`. */
bool settings_apply(struct settings *settings, const struct settings_arguments *arguments,
                    struct error *error);

/* The same over the defaults. */
bool settings_gather(struct settings *settings, const struct settings_arguments *arguments,
                     struct error *error);
