/* Prints the readers' warnings on standard error, each only once. Safe in any thread. */
#pragma once

#include "tools/engine/calibrated_reader.h"

extern const struct warning_sink warn_once;

/* Makes the processes that are forked from now on print each warning once among them. */
void warn_once_share(void);
