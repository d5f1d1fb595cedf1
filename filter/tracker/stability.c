#include "filter/tracker/stability.h"

#include <math.h>

/* Longer than a burst of noise holds the growth rate up, and shorter than an onset, s. */
static const double DWELL_TIME = 0.04;

/* For which a verdict stands while its evidence is only weak, and not against it, s. */
static const double HOLD_TIME = 0.3;

void stability_update(struct verdict *verdict, double rate, double spread, bool sustained,
                      double confidence, double elapsed)
{
    double margin = confidence * spread;
    if (verdict->stability == 0) {
        int pending = sustained ? 1 : (rate > margin) - (rate < -margin);
        verdict->progress = pending != 0 && pending == verdict->pending
                                ? verdict->progress + elapsed / DWELL_TIME
                                : 0;
        verdict->pending = pending;
    } else {
        double support = verdict->stability * (sustained ? INFINITY : rate);
        verdict->progress =
            support > margin / 2
                ? 0
                : verdict->progress + elapsed / (support > 0 ? HOLD_TIME : DWELL_TIME);
    }
    if (verdict->progress >= 1)
        *verdict = (struct verdict){.stability = verdict->stability == 0 ? verdict->pending : 0};
}
