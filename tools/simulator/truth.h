/* The files that lie beside a simulated recording. */
#pragma once

#include "tools/simulator/rig.h"

#include <limits.h>
#include <stdio.h>

#define TRUTH_PRESSURE ".truth.wav"
#define TRUTH_PARAMETERS ".truth.csv"

/* `recording` with `ending` in place of its extension. Returns whether that file exists. */
bool truth_path(char path[PATH_MAX], const char *recording, const char *ending);

enum {
    TRUTH_RATE = 100, /* instants in a second, each with a row for each mode */
    MAX_TRUTH_COLUMNS = 12 + 2 * MAX_SIMULATED_RINGS
};

struct truth_columns {
    unsigned count;
    char names[MAX_TRUTH_COLUMNS][24];
};
void truth_columns(const struct rig_config *config, struct truth_columns *columns);

/* Their values for one mode of a rig whose next frame is at `time` s. Returns their count. */
unsigned truth_row(struct rig *rig, const struct rig_config *config, unsigned mode, double time,
                   double values[MAX_TRUTH_COLUMNS]);

/* The table as CSV. `out` is a FILE. */
void truth_write_header(FILE *out, const struct rig_config *config);
void truth_write_row(void *out, const double *values, unsigned count);

/* Reads the header, and tells whether the rows are those of modes or of parameters. */
bool truth_has_modes(FILE *in);

/* The next row after that, or false at the end. What a row does not hold is NaN. */
bool truth_read(FILE *in, double *time, struct estimate *truth);

/* The same for modes, which are counted from 0 here. */
bool truth_read_mode(FILE *in, double *time, unsigned *mode, struct mode_truth *truth);
