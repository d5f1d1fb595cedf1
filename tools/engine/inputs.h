/* What a command reads, so that none of its results replaces any of it. */
#pragma once

#include "daemon/settings/arguments.h"

/* Any member may be NULL. Both lists end with NULL. */
struct inputs {
    const char *const *recordings; /* with their sidecars, and the files that those name */
    const struct settings_arguments *arguments; /* the file, and those that the settings name */
    const char *database;                       /* with SQLite's files beside it */
    const char *const *others;
};

/* False, for the user's mistake, if writing to `result` would destroy one of them. */
bool inputs_spared(const struct inputs *inputs, const char *result, struct error *error);
