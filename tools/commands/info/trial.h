/* Runs the twin on the start of a recording, so that `info` says what `replay` will find. */
#pragma once

#include "daemon/settings/arguments.h"
#include "filter/modes.h"
#include "tools/commands/info/tones.h"

#define NOT_FOLLOWED "not followed"

static const double SEARCH_SECONDS = 1; /* in which the twin finds a resonance that is clear */

struct trial_run {
    double seconds;      /* that were run; 0 if the recording does not run with these settings */
    bool lacks_angles;   /* it ran only with rig.order=0, so its orders mean nothing */
    bool assumes_angles; /* its orders rest on the default rig.angles */
    struct rig_estimate rig;
};

/* Opens the recording afresh, so a pipe gets no trial. */
void trial_run(struct trial_run *trial, const char *path,
               const struct settings_arguments *arguments);

/* What the twin made of a peak of the spectrum: one of the kinds in docs/recordings.md. */
const char *trial_tone_kind(const struct trial_run *trial, const struct tone *tone);
