/* What every call into the library does on its way in and out, and the settings that it takes. */
#pragma once

#include "tools/engine/calibrated_reader.h"
#include "tools/library/azitwin.h"

#include <fenv.h>
#include <locale.h>

struct library_call {
    struct error error;
    fenv_t arithmetic;
    locale_t locale;
};

/*
 * Gives the calling thread what main() gives the commands, so that the numbers are the same: the C
 * locale, no denormals, and one thread in OpenBLAS.
 */
void call_begin(struct library_call *call);

/* Restores the host's state. Unless the call is `done`, keeps its error for azitwin_error(). */
enum azitwin_status call_end(struct library_call *call, bool done);

/* It owns its texts. */
struct azitwin_settings {
    struct settings_arguments arguments;
    struct warning_sink sink;
    int (*states)(void *context, unsigned mode, const double *rows, size_t count); /* or NULL */
    void *states_context;
};

/* The defaults for NULL. */
const struct azitwin_settings *library_settings(const struct azitwin_settings *settings);
