/* The library's settings. */
#pragma once

#include "tools/engine/calibrated_reader.h"
#include "tools/library/call.h"

/* It owns its texts. */
struct azitwin_settings {
    struct settings_arguments arguments;
    struct warning_sink sink;
};

/* The defaults for NULL. */
const struct azitwin_settings *library_settings(const struct azitwin_settings *settings);
