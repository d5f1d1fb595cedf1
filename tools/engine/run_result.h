/* What a run of the twin found, and the same in words. */
#pragma once

#include "ipc/message_forecast.h"
#include "tools/engine/run_stats.h"
#include "tools/engine/score.h"
#include "tools/engine/warnings.h"
#include "tools/output/words.h"

/* Plain data. */
struct run_result {
    struct twin_config config;   /* but `order` is the leading mode's, or 0 for a learnt shape */
    struct alarm_set alarms;     /* at the end of the recording */
    uint64_t frames, gaps, lost; /* `frames` includes those lost in gaps */
    uint64_t rows, assimilated_rows;
    uint64_t first_row;        /* its frame */
    struct frame_span window;  /* within the recording */
    struct estimate estimate;  /* at the end of assimilation */
    struct rig_estimate rig;   /* likewise */
    struct twin_status status; /* likewise, but its counts run to the end of the recording */
    unsigned saved_count;
    struct saved_mode saved[MAX_MODES]; /* at the end of assimilation */
    struct margins margins;
    struct run_stats stats;

    /* Of a replay alone. */
    struct score score;
    struct input_warnings warnings;
};

/* The last frame that was assimilated, or the length if that was the last of all. */
static inline uint64_t run_until(const struct run_result *result)
{
    return result->window.until - (result->window.until < result->frames);
}

/* The verdict on the rig and its reason, in a few sentences. Returns `text`. */
const char *run_verdict(const struct run_result *result, char text[SENTENCE_SIZE]);

/* The `kind` of a struct run_event, as its message has it. */
const char *run_event_name(int kind);

/* As the daemon would publish it. */
struct event_message run_event_message(const struct run_result *result,
                                       const struct run_event *event);

/* Adds it to an open array, as one of the `events` of `replay --json`. */
void run_event_json(struct json *json, const struct run_result *result,
                    const struct run_event *event);
