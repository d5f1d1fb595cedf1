/*
 * Decides what gets a tracker. The search and the onset detector propose peaks. Each becomes a
 * mode, or is listed with the reason why not, or is unexplained. Real-time safe.
 */
#pragma once

#include "filter/selection/mode_table.h"
#include "filter/selection/other_tones.h"

/* Others read it. */
struct mode_selection {
    struct mode_table *table;
    struct other_tones others;
    struct sound_map map;
    struct cross_spectrum cross; /* of the peak in hand */

    bool searched;              /* the whole spectrum has been judged, and no peak is waiting */
    double foreign_power;       /* of rumble, hum and what is ignored, Pa^2 */
    double searched_power;      /* of everything, in the same spectrum */
    bool unexplained;           /* by the last result of the search */
    uint64_t unexplained_until; /* a frame: by an onset */
    uint64_t last_onset;        /* a frame, or 0: when the loudest band last rose */
};

/* Forgets every peak. */
void selection_begin(struct mode_selection *selection, struct mode_table *table);

/*
 * After each block: takes whatever the front end has found. Unless `may_move`, no tracker changes.
 */
void selection_listen(struct mode_selection *selection, bool may_move);

/*
 * Every few hundredths of a second: drops duplicates and machinery, and moves the lead and the
 * notches.
 */
void selection_review(struct mode_selection *selection, bool may_move, double elapsed);

/* Whether sound that no tracker explains is loud or rising. */
bool selection_is_unexplained(const struct mode_selection *selection);
