/* The files that lie beside a simulated recording. */
#pragma once

#include "tools/simulate/rig.h"

#include <limits.h>
#include <stdio.h>

#define TRUTH_PRESSURE ".truth.wav"
#define TRUTH_PARAMETERS ".truth.csv"

/* `recording` with `ending` in place of its extension. Returns whether that file exists. */
bool truth_path(char path[PATH_MAX], const char *recording, const char *ending);

/* The true parameters as CSV, a hundred rows a second. */
void truth_write(FILE *out, const struct rig_config *config, double seconds);

/* The next row of such a file. False at its end. What a row does not hold is NaN. */
bool truth_read(FILE *in, double *time, struct estimate *truth);
