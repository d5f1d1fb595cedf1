/* Runs the engine over a recording, within a window, and scores it against a reference. */
#pragma once

#include "tools/engine/engine.h"
#include "tools/output/pressure_file.h"

struct replay_job {
    const char *path;
    struct settings_arguments arguments;
    double from, until; /* s; NaN if not given */
    bool stops;         /* at `until`, in place of a free run to the end */
    enum reference_kind reference;
    bool must_score;  /* whether the band-pass is worth its time, if there is no other reference */
    unsigned threads; /* for training; 0 takes every core */
    struct decision_log trace;
};

/* Receives what the result does not hold. Any member may be NULL. */
struct replay_observer {
    FILE *rows, *modes;             /* get the CSV of each analysis, and that of each mode */
    struct pressure_file *pressure; /* gets it at the full rate */
    void *context;
    void (*progress)(void *context, double done);
    void (*step)(void *context, const struct estimate *estimate); /* as the engine's observer's */
    void (*rig)(void *context, const struct rig_estimate *rig, const double *conditions);
    void (*segment)(void *context, const struct replay_segment *segment);
};

/* A recording that is open, with a twin for it. Callers only read it. */
struct replay {
    struct replay_job job;
    struct settings settings;
    struct calibrated_reader *input, *reference_input;
    enum reference_kind reference;
    struct frame_span window;
    struct engine engine;
    char truth_pressure[PATH_MAX], truth_parameters[PATH_MAX]; /* empty if there are none */
};

struct replay *replay_open(const struct replay_job *job, const struct warning_sink *sink,
                           struct error *error);
void replay_close(struct replay *replay);

/* Once for each replay_open(). The result lasts as long as the replay, and is NULL on failure. */
const struct run_result *replay_run(struct replay *replay, const struct replay_observer *observer,
                                    struct error *error);
