/*
 * How often a mode's tracker is stepped. An envelope that changes slowly needs far fewer steps than
 * it has cycles, so a tracker takes long ones once its rates have been slow for a while, and short
 * ones as soon as they are not. Real-time safe.
 */
#pragma once

#include "filter/tracker/tracker.h"

/* Start from {0}. */
struct pace_choice {
    double step;              /* s, or 0 for the short ones */
    double longer, slow_time; /* s: a longer one that would have done, and for how long */
};

/* After each report of the tracker. */
void pace_choice_update(struct pace_choice *choice, const struct tracker_report *report);

/* "short", "medium" or "long". */
const char *pace_name(const struct pace_choice *choice);

/* The pressure of a mode that `leads` is needed at every block, so that one keeps its blocks. */
static inline struct step_pace pace_of(const struct pace_choice *choice, bool leads)
{
    return leads ? (struct step_pace){.analysis = choice->step}
                 : (struct step_pace){.block = choice->step};
}
