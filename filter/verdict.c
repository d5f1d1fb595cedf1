#include "filter/verdict.h"

/* Longer than a burst of noise holds the growth rate up, and shorter than an onset, s. */
static const double DWELL = 0.04;

/* For which a verdict stands while its evidence is only weak, and not against it, s. */
static const double PATIENCE = 0.3;

void verdict_update(struct verdict *verdict, double rate, double spread, double confidence,
                    double elapsed)
{
    double margin = confidence * spread;
    if (verdict->stability == 0) {
        int leaning = (rate > margin) - (rate < -margin);
        verdict->progress =
            leaning != 0 && leaning == verdict->leaning ? verdict->progress + elapsed / DWELL : 0;
        verdict->leaning = leaning;
    } else {
        double support = verdict->stability * rate;
        verdict->progress = support > margin / 2
                                ? 0
                                : verdict->progress + elapsed / (support > 0 ? PATIENCE : DWELL);
    }
    if (verdict->progress >= 1)
        *verdict = (struct verdict){.stability = verdict->stability == 0 ? verdict->leaning : 0};
}
