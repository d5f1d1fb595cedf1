/* What a replay found, for people and for scripts. */
#pragma once

#include "tools/engine/run_result.h"

void summary_print(FILE *out, const char *path, const struct run_result *result);

void summary_print_margins(FILE *out, const struct margins *margins);
/* The members of an object that is open. */
void summary_json(struct json *json, const struct run_result *result);

/* Sentences that the summary and the report share. Each returns `text`. */
const char *summary_rig(const struct run_result *result, char text[SENTENCE_SIZE]);
const char *summary_reference(const struct score *score, char text[SENTENCE_SIZE]);
const char *summary_network(const struct run_result *result, char text[SENTENCE_SIZE]);

/* The mean over time of one of the estimate_fields, or nothing if it has none. */
const char *summary_mean(const struct run_result *result, int field, char text[SENTENCE_SIZE]);

/* Whether the rig has this one of the estimate_fields: order 0 has no asymmetry or direction. */
bool summary_has_field(const struct twin_config *config, int field);

extern const char *const stage_titles[STAGES];
