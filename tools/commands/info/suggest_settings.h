/* The settings that would run a recording. */
#pragma once

#include "tools/commands/info/scan.h"
#include "tools/commands/info/trial.h"

enum {
    MAX_SUGGESTIONS = 5
};

struct suggestions {
    /* To add to those that were given. An empty value is one that only the user knows. */
    struct suggestion {
        const char *key, *placeholder;
        char value[32];
        bool needless; /* the twin finds it, so the command leaves it out */
    } settings[MAX_SUGGESTIONS];
    unsigned count;
    bool in_pascals;            /* with these settings, the results are known to be in Pa */
    bool ready;                 /* the recording runs with the settings that were given */
    struct error why_not_ready; /* if it does not */
};

void suggest_settings(struct suggestions *suggestions, const struct calibrated_reader *input,
                      const struct settings *settings, const struct scan *scan,
                      const struct trial_run *trial);

/* As a command that a shell takes, whatever the path and the values hold. */
void suggestions_print(const struct suggestions *suggestions, const char *path,
                       const struct settings_arguments *arguments, FILE *out);
