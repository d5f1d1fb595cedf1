/*
 * Reads zlib streams in a file at several places at once, in constant memory. An array that is
 * stored channel after channel has a cursor for each channel, which inflates its own part.
 */
#pragma once

#include "tools/formats/arrays/arrays.h"

/* Start from {0}. */
struct inflater {
    struct inflate_cursor *cursors[CURSORS];
    bool bare; /* the streams have no zlib header or checksum, as in a ZIP archive */
};

/* Copies bytes from `offset` in the inflated data of the stream that begins at `stream`. */
bool inflater_read(struct inflater *inflater, const struct reader *reader, unsigned cursor,
                   uint64_t stream, uint64_t offset, void *bytes, size_t size, struct error *error);

/* Inflates every stream that a channel or the time came from to its end, where its checksum is. */
bool inflater_verify(struct inflater *inflater, const struct reader *reader, struct error *error);
void inflater_clear(struct inflater *inflater);
