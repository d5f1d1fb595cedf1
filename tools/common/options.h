/* Parses a command's options. An error names the option and what it takes. */
#pragma once

#include "daemon/settings/arguments.h"

/* One finite number from `low` to `high`. `name` is the option's, without its dashes. */
bool option_number(const char *name, const char *text, double low, double high, double *value,
                   struct error *error);

/* "A,B", or "A", which leaves NaN in values[1]. */
bool option_pair(const char *name, const char *text, double low, double high, double values[2],
                 struct error *error);

/* For the '?' or ':' of getopt_long(), whose short options must begin with ':'. Returns false. */
bool option_mistake(int option, char **argv, struct error *error);

/* For any option that a command does not handle itself: -c, --set, or else a mistake. */
bool option_setting(struct settings_arguments *arguments, int option, char **argv,
                    struct error *error);
