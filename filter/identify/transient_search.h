/* Finds where a mode's amplitude grows or decays freely. */
#pragma once

#include "filter/identify/swing.h"

struct transient_spans {
    size_t count;
    struct transient_span *each; /* by time; release it with free() */
    bool swings;                 /* the amplitude swings beyond chance, exponentially or not */
    int condition;               /* the one that is a switch of this mode, or -1 */
};

/* False without memory. */
bool transients_search(const struct whole_record *record, const struct surveyed_peak *peak,
                       const struct amplitude_scales *scales, struct transient_spans *spans);
