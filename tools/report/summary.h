/* What a replay found, for people and for scripts. */
#pragma once

#include "ipc/messages.h"
#include "tools/engine/run.h"

enum {
    SENTENCE_SIZE = 400
};

void summary_print(FILE *out, const char *path, const struct replay_result *result);

/* The members of an object that is open. */
void summary_json(struct json *json, const struct replay_result *result);

/* Closes the object and prints it as one line. False if there was no memory. */
bool summary_json_print(struct json *json, FILE *out);

/* Sentences that the summary and the report share. Each returns `text`. */
const char *summary_rig(const struct replay_result *result, char text[SENTENCE_SIZE]);
const char *summary_verdict(const struct replay_result *result, char text[SENTENCE_SIZE]);
const char *summary_reference(const struct score *score, char text[SENTENCE_SIZE]);
const char *summary_network(const struct replay_result *result, char text[SENTENCE_SIZE]);
const char *summary_mode_verdict(const struct rig_estimate *rig, unsigned index,
                                 char text[SENTENCE_SIZE]);

/* Whether any mode's growth rate is, and what that means. */
bool summary_is_extrapolated(const struct rig_estimate *rig);
extern const char extrapolated_meaning[];

/* As the daemon would publish it. */
struct event_message summary_event(const struct replay_result *result,
                                   const struct run_event *event);

/* A value and its spread, to the digits that the spread warrants: "9.3 ± 1.6". */
const char *summary_measure(double value, double spread, char text[SENTENCE_SIZE]);

/* The mean over time of one of the estimate_fields, or nothing if it has none. */
const char *summary_mean(const struct replay_result *result, int field, char text[SENTENCE_SIZE]);

/* Whether the rig has this one of the estimate_fields: order 0 has no asymmetry or direction. */
bool summary_has_field(const struct twin_config *config, int field);

/* The last frame that was assimilated, or the length if that was the last of all. */
uint64_t summary_until(const struct replay_result *result);

extern const char *const stage_titles[STAGES];
