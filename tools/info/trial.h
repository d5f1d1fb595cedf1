/* Runs the twin on the start of a recording, so that `info` says what `replay` will find. */
#pragma once

#include "daemon/settings/arguments.h"
#include "filter/modes.h"

struct trial_run {
    double seconds; /* that were run; 0 if the recording does not run with these settings */
    struct rig_estimate rig;
};

/* Opens the recording afresh, so a pipe gets no trial. */
void trial_run(struct trial_run *trial, const char *path,
               const struct settings_arguments *arguments);
