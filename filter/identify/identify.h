/*
 * The best estimate of every mode from a whole recording. It is not causal, and shares only the
 * search for peaks with the twin. docs/identify.md has the methods.
 */
#pragma once

#include "filter/config.h"
#include "filter/identify/nature.h"
#include "filter/identify/record.h"
#include "filter/identify/result.h"

/* Either may be NULL. False stops the work. */
struct identify_sink {
    /* Gets the smoothed pressure of all the modes: interleaved frames in Pa, or NULL in a gap. */
    bool (*write)(void *context, const float *frames, uint64_t count, struct error *error);

    /* Gets all the states of each mode in turn. The modes are counted from 0. */
    bool (*states)(void *context, unsigned mode, const struct mode_state *states, size_t count,
                   struct error *error);
    void *context;
};

/* Of a finished record. Calls on different records may run at the same time. */
bool identify_record(const struct whole_record *record, const struct twin_config *config,
                     const struct identify_sink *sink, struct identification *result,
                     struct error *error);
