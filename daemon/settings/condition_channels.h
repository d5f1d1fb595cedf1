/* The setting input.conditions, and the means of the channels that it names. */
#pragma once

#include "ipc/conditions.h"
#include "rt/base/error.h"

#include <stdint.h>

/* A condition is its channel's sample, times the gain, plus the offset. */
struct condition_map {
    struct condition_names names;
    unsigned channels[MAX_CONDITIONS]; /* counted from 0 */
    double gains[MAX_CONDITIONS], offsets[MAX_CONDITIONS];
};

/*
 * Reads a list such as "phi=5, inlet=6*100+273". `find_channel` turns a channel's number or name
 * into its index, or sets the error. Not real-time safe.
 */
bool conditions_parse(const char *list, struct condition_map *map,
                      bool (*find_channel)(void *context, char *text, unsigned *channel),
                      void *context, struct error *error);

/* Averages the conditions over blocks that are fixed to the count of frames. Real-time safe. */
struct condition_meter {
    /* The means of the last whole block, or of the first so far. NaN without a finite sample. */
    double values[MAX_CONDITIONS];

    const struct condition_map *map;
    uint64_t block, filled; /* frames */
    bool has_block;
    double sums[MAX_CONDITIONS], counts[MAX_CONDITIONS];
    const double *pending;
};

/* `map` must outlive the meter. `rate` is in Hz. */
void condition_meter_start(struct condition_meter *meter, const struct condition_map *map,
                           double rate, uint64_t first_frame);

/* Queues interleaved samples, times their gains. They must last until they have been taken. */
void condition_meter_load(struct condition_meter *meter, const double *samples);

/* Takes the next `count` queued frames, or counts as many that were `lost`. */
void condition_meter_advance(struct condition_meter *meter, uint64_t count, bool lost);
