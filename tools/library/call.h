/* What every call into the library does on its way in and out. */
#pragma once

#include "rt/base/error.h"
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
