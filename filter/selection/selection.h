/*
 * Decides which peaks are listed as modes. It gives each result of the survey to the modes, starts
 * a tracker on an onset, and tells every tracker what else is sounding. Real-time safe.
 */
#pragma once

#include "filter/selection/mode_table.h"
#include "filter/survey/schedule.h"

/* Others read it. */
struct mode_selection {
    struct mode_table *table;
    struct survey_schedule *schedule;
    struct survey_result survey; /* the latest */
    unsigned owners[MAX_PEAKS];  /* the number of each peak's mode, or 0 */
    struct sound_map map;

    bool surveyed;        /* the whole spectrum has been judged since the start */
    enum reason unlisted; /* the gravest for what that spectrum holds besides the listed modes */
    uint64_t onset_until; /* a frame: until then, a sound that has risen is not explained */
    uint64_t rise_until;  /* likewise, for a line that has risen beside a mode */
    uint64_t last_onset;  /* a frame, or 0: when the loudest band last rose */
};

/* Forgets every peak. */
void selection_begin(struct mode_selection *selection, struct mode_table *table,
                     struct survey_schedule *schedule);

/* Unless `may_move`, none of these changes a tracker. */
void selection_take_survey(struct mode_selection *selection, const struct survey_result *survey,
                           bool may_move);
void selection_take_onsets(struct mode_selection *selection, const struct onset_result *result,
                           bool may_move);

/* Every few hundredths of a second: moves the lead and the notches. */
void selection_review(struct mode_selection *selection, bool may_move);

/* For all that is no listed mode. REASON_QUIET if there is nothing to say. */
enum reason selection_reason(const struct mode_selection *selection);

/* Fills in the rig's `others`, the loudest first. Returns the power of what is ignored, Pa^2. */
double selection_report_others(const struct mode_selection *selection, struct rig_estimate *rig);
