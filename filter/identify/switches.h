/* A condition that takes two values, and that makes a mode loud at one of them: a controller's. */
#pragma once

#include "filter/identify/amplitude_scales.h"

struct mode_switch {
    unsigned condition;
    size_t count;  /* of its changes; 0 if no condition is such a switch */
    double *times; /* of those, s; release them with free() */
    bool first_lets_grow;
};

/* False without memory. */
bool switch_find(const struct whole_record *record, const struct amplitude_scale *scale,
                 struct mode_switch *found);

static inline bool switch_lets_grow(const struct mode_switch *control, size_t change)
{
    return control->first_lets_grow == (change % 2 == 0);
}
