/*
 * Reads zlib streams in a file at several places at once, in constant memory. An array that is
 * stored channel after channel has a lane for each channel, and each lane inflates its own stretch.
 */
#pragma once

#include "tools/recording/arrays.h"

/* Start from {0}. */
struct inflow {
    struct lane *lanes[LANES];
};

/* Copies bytes from `offset` in the inflated data of the stream that begins at `stream`. */
bool inflow_read(struct inflow *inflow, const struct reader *reader, unsigned lane, uint64_t stream,
                 uint64_t offset, void *bytes, size_t size, struct error *error);

/* Inflates every stream that a channel or the time came from to its end, where its checksum is. */
bool inflow_verify(struct inflow *inflow, const struct reader *reader, struct error *error);
void inflow_clear(struct inflow *inflow);
