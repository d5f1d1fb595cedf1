#include "tools/formats/arrays/inflate.h"

#include <stdlib.h>
#include <string.h>
#include <zlib.h>

enum {
    BUFFER = 16384
};

struct inflate_cursor {
    z_stream zlib;
    uint64_t stream; /* where it begins in the file */
    bool ended;
    unsigned char input[BUFFER];
};

static void free_cursor(struct inflate_cursor **cursor)
{
    if (*cursor)
        inflateEnd(&(*cursor)->zlib);
    free(*cursor);
    *cursor = NULL;
}

/* The cursor that has come furthest in a stream without passing `offset`, or NULL. */
static struct inflate_cursor *nearest(const struct inflater *inflater, uint64_t stream,
                                      uint64_t offset)
{
    struct inflate_cursor *best = NULL;
    for (int i = 0; i < CURSORS; i++) {
        struct inflate_cursor *cursor = inflater->cursors[i];
        if (cursor && cursor->stream == stream && cursor->zlib.total_out <= offset &&
            (!best || cursor->zlib.total_out > best->zlib.total_out))
            best = cursor;
    }
    return best;
}

/* A copy of another cursor saves inflating all that lies before. */
static struct inflate_cursor *copy_cursor(struct inflate_cursor *from, uint64_t stream, bool bare)
{
    struct inflate_cursor *cursor = calloc(1, sizeof *cursor);
    if (!cursor || (from ? inflateCopy(&cursor->zlib, &from->zlib)
                         : inflateInit2(&cursor->zlib, bare ? -MAX_WBITS : MAX_WBITS)) != Z_OK) {
        free(cursor);
        return NULL;
    }
    cursor->stream = stream;
    cursor->ended = from && from->ended;
    cursor->zlib.avail_in = 0;
    return cursor;
}

/* Gives fewer bytes only at the end of the stream. */
static bool inflate_into(struct inflate_cursor *cursor, const struct reader *reader, void *bytes,
                         size_t size, struct error *error)
{
    z_stream *zlib = &cursor->zlib;
    zlib->next_out = bytes;
    zlib->avail_out = size;
    while (zlib->avail_out > 0 && !cursor->ended) {
        if (zlib->avail_in == 0) {
            uint64_t at = cursor->stream + zlib->total_in, left = reader->size - at;
            zlib->next_in = cursor->input;
            zlib->avail_in = left < BUFFER ? left : BUFFER;
            if (!reader_bytes(reader, at, cursor->input, zlib->avail_in, error))
                return false;
        }
        int result = inflate(zlib, Z_NO_FLUSH);
        if (result != Z_OK && result != Z_STREAM_END)
            return reader_damaged(error);
        cursor->ended = result == Z_STREAM_END;
    }
    return true;
}

static bool skip_to(struct inflate_cursor *cursor, const struct reader *reader, uint64_t offset,
                    struct error *error)
{
    unsigned char discarded[4 * BUFFER];
    while (cursor->zlib.total_out < offset && !cursor->ended) {
        uint64_t left = offset - cursor->zlib.total_out;
        if (!inflate_into(cursor, reader, discarded,
                          left < sizeof discarded ? left : sizeof discarded, error))
            return false;
    }
    return true;
}

bool inflater_read(struct inflater *inflater, const struct reader *reader, unsigned cursor,
                   uint64_t stream, uint64_t offset, void *bytes, size_t size, struct error *error)
{
    struct inflate_cursor **own = &inflater->cursors[cursor];
    if (!*own || (*own)->stream != stream || (*own)->zlib.total_out != offset) {
        struct inflate_cursor *from = nearest(inflater, stream, offset);
        struct inflate_cursor *next =
            from && from == *own ? from : copy_cursor(from, stream, inflater->bare);
        if (!next)
            return error_set(error, "out of memory");
        if (next != *own)
            free_cursor(own);
        *own = next;
    }
    return skip_to(*own, reader, offset, error) && inflate_into(*own, reader, bytes, size, error) &&
           ((*own)->zlib.total_out == offset + size || reader_damaged(error));
}

bool inflater_verify(struct inflater *inflater, const struct reader *reader, struct error *error)
{
    for (int i = 0; i < SPARE_CURSOR; i++)
        if (inflater->cursors[i] &&
            !skip_to(nearest(inflater, inflater->cursors[i]->stream, UINT64_MAX), reader,
                     UINT64_MAX, error))
            return false;
    return true;
}

void inflater_clear(struct inflater *inflater)
{
    for (int i = 0; i < CURSORS; i++)
        free_cursor(&inflater->cursors[i]);
}
