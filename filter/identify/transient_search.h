/*
 * Finds where a mode's amplitude grows or decays freely. A rise or fall at the rate g, through the
 * amplitude A, counts by its score A sqrt(g / G): what the forcing G does by chance scores under 5.
 */
#pragma once

#include "filter/identify/amplitude_scales.h"

/* The part of one onset or ring-down that lies clear of the noise and of the switch. */
struct transient_span {
    const struct amplitude_scale *scale; /* which has a few steps in each 1 / rate */
    size_t first, last;                  /* its samples */
    double rate;                         /* roughly, 1/s: above 0 in an onset */
    double top;                          /* Pa, where the growth ends or the decay begins */
    double frequency;                    /* Hz */
    bool sustained;                      /* the mode stays loud beside it, as on a limit cycle */
    bool marked;                         /* it follows a change of the switch */
};

struct transient_spans {
    size_t count;
    struct transient_span *each; /* by time; release it with free() */
    bool swings;                 /* the amplitude swings beyond chance, exponentially or not */
    int condition;               /* the one that is a switch of this mode, or -1 */
};

/* False without memory. */
bool transients_search(const struct whole_record *record, const struct surveyed_peak *peak,
                       const struct amplitude_scales *scales, struct transient_spans *spans);

static inline const struct amplitude_sample *span_sample(const struct transient_span *span,
                                                         size_t index)
{
    return &span->scale->samples[index];
}
