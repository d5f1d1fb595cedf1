/* A campaign's results as text: for the terminal, as CSV and as JSON. */
#pragma once

#include "tools/commands/identify/campaign.h"

#include <stdio.h>

void tables_print(FILE *out, const struct campaign *campaign);
void tables_write_csv(FILE *out, const struct campaign *campaign);
bool tables_print_json(FILE *out, const struct campaign *campaign); /* false without memory */

/* Words that the report shares. */
const char *verdict_sentence(const struct identification *found);
const char *regime_words(const struct identified_mode *mode);

/* "9.3 ± 1.6", or a dash if it is not known. It lasts until the end of the enclosing block. */
#define MEASURED(estimate) measured_text(estimate, (char[MEASURED_SIZE]){0})
enum {
    MEASURED_SIZE = 400
};
const char *measured_text(struct uncertain estimate, char text[MEASURED_SIZE]);
