/* What `azitwin history` writes. */
#pragma once

#include "tools/archive/summary.h"

/* False without memory. */
bool history_write_report(FILE *out, const struct overview *overview, const char *path);

/* A row for each mode and second, and one for a second without modes. */
bool history_write_table(FILE *out, struct archive *archive, const struct overview *overview,
                         struct error *error);
