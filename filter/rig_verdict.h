/* The verdict on the whole rig, from its modes and the safety net. Real-time safe. */
#pragma once

#include "filter/selection/selection.h"

/* Start from {0}. Others read it. */
struct rig_judgement {
    enum rig_verdict verdict;
    enum reason reason;
    bool overloaded;
    uint64_t last_unstable;   /* a frame, or 0 */
    uint32_t unstable_places; /* a bit for each place in the table */
};

/*
 * After each block. It posts an event when the rig's stability changes. The rig is stable only if
 * enough of the last seconds is `covered`.
 */
void rig_judgement_update(struct rig_judgement *judgement, const struct mode_selection *selection,
                          bool assimilating, bool covered);

/* The least stable mode that has an estimate, or NULL. */
const struct mode *least_stable_mode(const struct mode_table *table);
