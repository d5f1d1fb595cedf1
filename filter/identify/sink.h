/* Where the signals go that an identification finds on its way. */
#pragma once

#include "filter/identify/nature.h"

/* Either may be NULL. False stops the work. */
struct identify_sink {
    /* Gets the smoothed pressure of all the modes: interleaved frames in Pa, or NULL in a gap. */
    bool (*write)(void *context, const float *frames, uint64_t count, struct error *error);

    /* Gets all the states of each mode in turn. The modes are counted from 0. */
    bool (*states)(void *context, unsigned mode, const struct mode_state *states, size_t count,
                   struct error *error);
    void *context;
};
