/* Text in a CSV table. */
#pragma once

#include "ipc/conditions.h"

#include <stdio.h>

/* One field. Text that a spreadsheet would run as a formula gets an apostrophe. */
void csv_write_text(FILE *out, const char *text);

/* Adds a column for each condition to a header, and ends its line. */
void csv_end_header(FILE *out, const struct condition_names *conditions);
