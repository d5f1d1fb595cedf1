/* The settings that would run a recording. */
#pragma once

#include "tools/info/digest.h"

enum {
    MAX_ADVICE = 5
};

struct advice {
    /* To add to those that were given. An empty value is one that only the user knows. */
    struct suggestion {
        const char *key, *placeholder;
        char value[32];
    } settings[MAX_ADVICE];
    unsigned count;
    bool in_pascals;       /* with these settings, the results are known to be in Pa */
    bool ready;            /* the recording runs with the settings that were given */
    struct error obstacle; /* if it does not */
};

void advice_find(struct advice *advice, const struct feed *feed, const struct settings *settings,
                 const struct digest *digest);

/* As a command that a shell takes, whatever the path and the values hold. */
void advice_print(const struct advice *advice, const char *path,
                  const struct settings_arguments *arguments, FILE *out);
