/* The files that lie beside a simulated recording. */
#pragma once

#include "tools/simulator/rig.h"

#include <limits.h>
#include <stdio.h>

#define TRUTH_PRESSURE ".truth.wav"
#define TRUTH_PARAMETERS ".truth.csv"

/* `recording` with `ending` in place of its extension. Returns whether that file exists. */
bool truth_path(char path[PATH_MAX], const char *recording, const char *ending);

/* The true parameters as CSV, a hundred rows a second. */
void truth_write(FILE *out, const struct rig_config *config, double seconds);

/* Runs a rig of several modes as rig_run() does, and writes its modes as CSV on the way. */
struct truth_table {
    FILE *out;
    const struct rig_config *config;
    uint64_t frame, row; /* the next of each; start from 0 */
};
void truth_table_run(struct truth_table *table, struct rig *rig, double *raw, double *truth,
                     size_t frames);

/* Reads the header, and tells whether the rows are those of modes or of parameters. */
bool truth_has_modes(FILE *in);

/* The next row after that, or false at the end. What a row does not hold is NaN. */
bool truth_read(FILE *in, double *time, struct estimate *truth);

/* The same for modes, which are counted from 0 here. */
bool truth_read_mode(FILE *in, double *time, unsigned *mode, struct mode_truth *truth);
