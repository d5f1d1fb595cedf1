/* The assumptions and limits that are printed with a replay's figures. Plain data. */
#pragma once

#include "tools/engine/calibrated_reader.h"

enum {
    MAX_WARNINGS = 4,
    WARNING_SIZE = 200
};

struct input_warnings {
    unsigned count;
    char texts[MAX_WARNINGS][WARNING_SIZE]; /* sentences, which may hold the file's own text */
};

/* The text of one more, which is empty. */
char *warnings_add(struct input_warnings *warnings);

/* Starts with those on the angles and the unit. `input` and `path` are NULL for samples in memory.
 */

void warnings_on_input(struct input_warnings *warnings, const struct settings *settings,
                       const struct calibrated_reader *input, const char *path);
