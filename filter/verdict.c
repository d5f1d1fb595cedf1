#include "filter/verdict.h"

/* Longer than a burst of noise holds the growth rate up, and shorter than an onset, s. */
static const double DWELL = 0.04;

void verdict_update(struct verdict *verdict, double rate, double spread, double confidence,
                    double elapsed)
{
    double margin = confidence * spread;
    int leaning = (rate > margin) - (rate < -margin);
    if (leaning == 0 && verdict->stability * rate > margin / 2)
        leaning = verdict->stability;

    /* A verdict is withdrawn once the evidence has been against it for as long. */
    if (leaning == verdict->stability || (leaning != verdict->leaning && verdict->stability == 0))
        verdict->held = 0;
    else
        verdict->held += elapsed;
    verdict->leaning = leaning;
    if (verdict->held >= DWELL) {
        verdict->stability = verdict->stability == 0 ? leaning : 0;
        verdict->held = 0;
    }
}
