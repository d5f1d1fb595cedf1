/* Parses a command's options from a table. A mistake names the option and what it takes. */
#pragma once

#include "daemon/settings/arguments.h"

/* Exactly one of `flag`, `text`, `number`, `pair` and `parse` is set, to receive the option. */
struct command_option {
    const char *name; /* without its dashes; NULL ends the table */
    char letter;      /* of the short form, or 0 */
    bool *flag;
    const char **text;
    double *number;
    double *pair;     /* two numbers: "A,B", or "A", which leaves NaN in the second */
    double low, high; /* the range of a number or a pair */
    bool (*parse)(void *context, const char *text, struct error *error);
    void *context;
    const struct command_option *more; /* in the last entry: a table that continues this one */
};

enum {
    OPTIONS_READ = -1
};

/*
 * Reads the table's options, --help and, into `arguments` unless that is NULL, -c and --set.
 * Returns OPTIONS_READ, with the other words from argv[optind] on, or else the exit status, having
 * printed `usage` or the mistake.
 */
int options_read(int argc, char **argv, const char *usage, const struct command_option *table,
                 struct settings_arguments *arguments);
