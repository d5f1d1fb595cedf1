/*
 * The best estimate of every mode from a whole recording. It is not causal, and shares only the
 * search for peaks with the twin. docs/identify.md has the methods.
 */
#pragma once

#include "filter/config.h"
#include "filter/identify/record.h"
#include "filter/identify/result.h"

/* Receives interleaved frames in Pa, or NULL for frames that are missing. False stops the work. */
struct pressure_sink {
    bool (*write)(void *context, const float *frames, uint64_t count, struct error *error);
    void *context;
};

/*
 * Of a finished record. Unless `sink` is NULL, it gets the smoothed pressure of all the modes, for
 * every frame of the record. Calls on different records may run at the same time.
 */
bool identify_record(const struct whole_record *record, const struct twin_config *config,
                     const struct pressure_sink *sink, struct identification *result,
                     struct error *error);
