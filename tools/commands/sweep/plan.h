/* A sweep: which settings vary, and what came of each run. */
#pragma once

#include "tools/engine/replay_run.h"

enum {
    MAX_VARIED = 2,
    MAX_VALUES = 200,
    MAX_RUNS = 1000
};

struct variation {
    char *key;
    unsigned count;
    char *values[MAX_VALUES];
};

struct sweep_outcome {
    int status; /* as an exit status; the rest is valid if it is 0, and else the error is */
    struct error error;
    struct run_result result;
    struct settings settings;
};

/* Start from {0}. */
struct sweep {
    struct replay_job job;
    unsigned varied;
    struct variation variations[MAX_VARIED];
    struct sweep_outcome *outcomes; /* one for each run, after sweep_run() */
};

/* Takes "KEY=V1,V2,...", and checks each value by itself. */
bool sweep_vary(struct sweep *sweep, const char *text, struct error *error);
void sweep_release(struct sweep *sweep);

/* The last variation changes fastest. */
unsigned sweep_runs(const struct sweep *sweep);
const char *sweep_value(const struct sweep *sweep, unsigned run, unsigned variation);

/* Replays once for each combination, `jobs` at a time. False if no process could be started. */
bool sweep_run(struct sweep *sweep, unsigned jobs, struct error *error);

/* The stage by which runs are ranked: as in the paper if there is a window, else all of the run. */
enum score_stage sweep_stage(const struct sweep *sweep);

/* NaN for a run that failed. */
double sweep_error(const struct sweep *sweep, unsigned run, enum score_stage stage,
                   enum score_signal signal);

/* The run with the least corrected error at that stage, else the first that worked, else -1. */
int sweep_best(const struct sweep *sweep);

/* "key=value, key=value", safe to show on a terminal. */
const char *sweep_name(const struct sweep *sweep, unsigned run, char *text, size_t size);

void sweep_print_table(FILE *out, const struct sweep *sweep);
bool sweep_write_csv(FILE *out, const struct sweep *sweep, struct error *error);
bool sweep_print_json(const struct sweep *sweep, struct error *error);

/* False if there was no memory. At least one run must have worked. */
bool sweep_write_report(FILE *out, const struct sweep *sweep);
