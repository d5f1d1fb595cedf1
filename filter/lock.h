/* Decides, from each result of the mode search, when a tracker starts afresh. Real-time safe. */
#pragma once

#include "filter/frontend/frontend.h"
#include "filter/tracker.h"

/* Start from {0}. */
struct lock {
    enum detection detection; /* at the tracker's frequency */
    double quiet_mean_square; /* when the search last found nothing there, Pa^2 */
};

/* Between blocks: tunes the front end to the tracker. */
void lock_tune(const struct twin_config *config, struct frontend *frontend,
               const struct tracker *tracker);

/* When the search has a segment. Returns whether it started the tracker afresh. */
bool lock_update(struct lock *lock, const struct twin_config *config, struct frontend *frontend,
                 struct tracker *tracker, bool assimilating, struct events *events);
