/* Text in a CSV table. */
#pragma once

#include <stdio.h>

/* One field. A spreadsheet would run text that begins like a formula, so that gets an apostrophe.
 */
void csv_write_text(FILE *out, const char *text);
