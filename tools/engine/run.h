/* Runs a twin over a recording as fast as it can, and gathers the result. */
#pragma once

#include "tools/cli/job.h"
#include "tools/engine/run_stats.h"
#include "tools/engine/score.h"
#include "tools/engine/warnings.h"

struct twin;

/* Plain data. */
struct replay_result {
    struct twin_config config;   /* but `order` is the leading mode's, or 0 for a learnt shape */
    struct alarm_set alarms;     /* at the end of the recording */
    uint64_t frames, gaps, lost; /* `frames` includes those lost in gaps */
    uint64_t rows, assimilated_rows;
    uint64_t first_row;        /* its frame */
    struct frame_span window;  /* within the recording */
    struct estimate estimate;  /* at the end of assimilation */
    struct rig_estimate rig;   /* likewise */
    struct twin_status status; /* likewise, but its counts run to the end of the recording */
    struct run_stats stats;
    struct score score;
    struct replay_warnings warnings;
};

/* Receives what the result does not hold. Any member may be NULL. */
struct replay_observer {
    FILE *rows, *modes;             /* get the CSV of each analysis, and that of each mode */
    struct pressure_file *pressure; /* gets it at the full rate */
    void *context;
    void (*progress)(void *context, double done);
    void (*step)(void *context, const struct estimate *estimate);
    void (*rig)(void *context, const struct rig_estimate *rig); /* twenty times a second */
    void (*conditions)(void *context, const struct rig_estimate *rig,
                       const double *values); /* too */
    void (*segment)(void *context, const struct replay_segment *segment);
};

/* A recording that is open, with a twin for it. Callers only read it. */
struct replay {
    struct replay_job job;
    struct settings settings;
    struct calibrated_reader *input, *reference_input;
    enum reference_kind reference;
    struct frame_span window;
    struct twin *twin;
    const char *inputs[12]; /* the files that no result may replace; ends with NULL */
    char truth_pressure[PATH_MAX], truth_parameters[PATH_MAX]; /* empty if there are none */
};

/* A failure is the user's mistake. */
struct replay *replay_open(const struct replay_job *job, struct error *error);
void replay_close(struct replay *replay);

/* Once for each replay_open(). Returns the exit status. */
int replay_run(struct replay *replay, const struct replay_observer *observer,
               struct replay_result *result, struct error *error);

/* Whether the window lies within a recording of `frames`. */
bool replay_window_fits(const struct replay *replay, uint64_t frames, struct error *error);
