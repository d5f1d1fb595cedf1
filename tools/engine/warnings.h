/* The assumptions and limits that are printed with a replay's figures. Plain data. */
#pragma once

enum {
    MAX_WARNINGS = 4,
    WARNING_SIZE = 200
};

struct input_warnings {
    unsigned count;
    char texts[MAX_WARNINGS][WARNING_SIZE]; /* sentences, which may hold the file's own text */
};

struct replay;
void warnings_find(struct input_warnings *warnings, const struct replay *replay);
/* At the end, when it is known how many modes were followed. */
void warnings_check_reference(struct input_warnings *warnings, const struct replay *replay,
                              unsigned modes);

/* Only those on the angles and the unit. `input` and `path` are NULL for samples in memory. */
struct settings;
struct calibrated_reader;
void warnings_on_input(struct input_warnings *warnings, const struct settings *settings,
                       const struct calibrated_reader *input, const char *path);
