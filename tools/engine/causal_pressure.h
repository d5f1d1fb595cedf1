/*
 * The twin's pressure at every frame, summed over the modes. Each mode turns on from its last
 * analysis at its own frequency, so no frame depends on a later sample.
 */
#pragma once

#include "filter/config.h"
#include "filter/twin.h"

#include <complex.h>

/* Receives interleaved frames in Pa, or NULL for frames that are missing. False stops the work. */
struct pressure_sink {
    bool (*write)(void *context, const float *frames, uint64_t count, struct error *error);
    void *context;
};

/* Set the members down to the sink, and zero the rest. */
struct causal_pressure {
    struct twin *twin;
    double rate; /* Hz */
    unsigned microphones;
    struct pressure_sink sink;

    uint64_t frame, expiry; /* the next to write, and where the analyses become too old */
    unsigned count;
    double complex phasors[MAX_MODES][MAX_MICROPHONES], turns[MAX_MODES];
};

/*
 * Writes the frames that twin_feed() has just taken. They are zero where there is no estimate.
 * While the sink has no function they are only counted, and it resumes at the next analysis.
 */
bool causal_pressure_add(struct causal_pressure *causal, uint64_t count, bool stepped,
                         struct error *error);
