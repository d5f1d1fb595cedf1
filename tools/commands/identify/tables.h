/* A campaign's results as text: for the terminal, as CSV and as JSON. */
#pragma once

#include "tools/commands/identify/campaign.h"
#include "tools/output/words.h"

void tables_print(FILE *out, const struct campaign *campaign);
bool tables_write_csv(FILE *out, const struct campaign *campaign, struct error *error);
bool tables_print_json(const struct campaign *campaign, struct error *error);

/* Words that the report shares. */
const char *verdict_sentence(const struct identification *found);
const char *regime_words(const struct identified_mode *mode);
struct uncertain in_degrees(struct uncertain radians);

/* "9.3 ± 1.6", or a dash if it is not known. It lasts until the end of the enclosing block. */
#define MEASURED(estimate) measured_text(estimate, (char[SENTENCE_SIZE]){0})
const char *measured_text(struct uncertain estimate, char text[SENTENCE_SIZE]);
