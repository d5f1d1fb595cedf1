/*
 * How often a mode's tracker is stepped. An envelope that changes slowly needs far fewer steps than
 * it has cycles, so a tracker takes long ones once its rates have been slow for a while, and short
 * ones as soon as they are not. Real-time safe.
 */
#pragma once

#include "filter/tracker/tracker.h"

/* Start from {0}. */
struct pace_choice {
    struct step_pace pace;
    double slow_time; /* s for which long steps would have done */
};

/* After each report of the tracker. The pressure of a mode that `leads` is needed at every block.
 */
void pace_choice_update(struct pace_choice *choice, const struct tracker_report *report,
                        bool leads);

static inline bool pace_is_slow(const struct pace_choice *choice)
{
    return !same_pace(choice->pace, (struct step_pace){});
}
