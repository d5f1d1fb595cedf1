#include "tools/recording/inflow.h"

#include <stdlib.h>
#include <string.h>
#include <zlib.h>

enum {
    BUFFER = 16384
};

struct lane {
    z_stream zlib;
    uint64_t stream; /* where it begins in the file */
    bool ended;
    unsigned char input[BUFFER];
};

static void drop(struct lane **lane)
{
    if (*lane)
        inflateEnd(&(*lane)->zlib);
    free(*lane);
    *lane = NULL;
}

/* The lane that has come furthest in a stream without passing `offset`, or NULL. */
static struct lane *nearest(const struct inflow *inflow, uint64_t stream, uint64_t offset)
{
    struct lane *best = NULL;
    for (int i = 0; i < LANES; i++) {
        struct lane *lane = inflow->lanes[i];
        if (lane && lane->stream == stream && lane->zlib.total_out <= offset &&
            (!best || lane->zlib.total_out > best->zlib.total_out))
            best = lane;
    }
    return best;
}

/* Going on from a copy of another lane spares inflating all that lies before. */
static struct lane *branch(struct lane *from, uint64_t stream)
{
    struct lane *lane = calloc(1, sizeof *lane);
    if (!lane ||
        (from ? inflateCopy(&lane->zlib, &from->zlib) : inflateInit(&lane->zlib)) != Z_OK) {
        free(lane);
        return NULL;
    }
    lane->stream = stream;
    lane->ended = from && from->ended;
    lane->zlib.avail_in = 0;
    return lane;
}

/* Gives fewer bytes only at the end of the stream. */
static bool pour(struct lane *lane, const struct reader *reader, void *bytes, size_t size,
                 struct error *error)
{
    z_stream *zlib = &lane->zlib;
    zlib->next_out = bytes;
    zlib->avail_out = size;
    while (zlib->avail_out > 0 && !lane->ended) {
        if (zlib->avail_in == 0) {
            uint64_t at = lane->stream + zlib->total_in, left = reader->size - at;
            zlib->next_in = lane->input;
            zlib->avail_in = left < BUFFER ? left : BUFFER;
            if (!reader_bytes(reader, at, lane->input, zlib->avail_in, error))
                return false;
        }
        int result = inflate(zlib, Z_NO_FLUSH);
        if (result != Z_OK && result != Z_STREAM_END)
            return reader_damaged(error);
        lane->ended = result == Z_STREAM_END;
    }
    return true;
}

static bool skip_to(struct lane *lane, const struct reader *reader, uint64_t offset,
                    struct error *error)
{
    unsigned char waste[4 * BUFFER];
    while (lane->zlib.total_out < offset && !lane->ended) {
        uint64_t left = offset - lane->zlib.total_out;
        if (!pour(lane, reader, waste, left < sizeof waste ? left : sizeof waste, error))
            return false;
    }
    return true;
}

bool inflow_read(struct inflow *inflow, const struct reader *reader, unsigned lane, uint64_t stream,
                 uint64_t offset, void *bytes, size_t size, struct error *error)
{
    struct lane **own = &inflow->lanes[lane];
    if (!*own || (*own)->stream != stream || (*own)->zlib.total_out != offset) {
        struct lane *from = nearest(inflow, stream, offset);
        struct lane *next = from && from == *own ? from : branch(from, stream);
        if (!next)
            return error_set(error, "out of memory");
        if (next != *own)
            drop(own);
        *own = next;
    }
    return skip_to(*own, reader, offset, error) && pour(*own, reader, bytes, size, error) &&
           ((*own)->zlib.total_out == offset + size || reader_damaged(error));
}

bool inflow_verify(struct inflow *inflow, const struct reader *reader, struct error *error)
{
    for (int i = 0; i < SPARE_LANE; i++)
        if (inflow->lanes[i] && !skip_to(nearest(inflow, inflow->lanes[i]->stream, UINT64_MAX),
                                         reader, UINT64_MAX, error))
            return false;
    return true;
}

void inflow_clear(struct inflow *inflow)
{
    for (int i = 0; i < LANES; i++)
        drop(&inflow->lanes[i]);
}
