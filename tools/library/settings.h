/* The library's settings. */
#pragma once

#include "tools/engine/calibrated_reader.h"
#include "tools/library/call.h"

/* It owns its texts. */
struct azitwin_settings {
    struct settings_arguments arguments;
    struct warning_sink sink;
    int (*states)(void *context, unsigned mode, const double *rows, size_t count); /* or NULL */
    void *states_context;
};

/* The defaults for NULL. */
const struct azitwin_settings *library_settings(const struct azitwin_settings *settings);
