#include "tools/formats/tdms/segments.h"

#include <stdlib.h>
#include <string.h>

enum {
    LEAD_IN = 28,
    HAS_METADATA = 1 << 1,
    NEW_OBJECTS = 1 << 2,
    HAS_DATA = 1 << 3,
    INTERLEAVED = 1 << 5,
    BIG_ENDIAN_DATA = 1 << 6,
    HAS_DAQMX_DATA = 1 << 7,
};

/* The buffers follow each other in a chunk, and each interleaves its own channels. */
static bool lay_out_daqmx(struct tdms_segments *segments)
{
    uint64_t rows[TDMS_BUFFERS] = {0}, starts[TDMS_BUFFERS];
    for (unsigned i = 0; i < segments->listed; i++) {
        const struct tdms_layout *layout = &segments->layouts[segments->order[i]];
        if (layout->present && layout->count > rows[layout->buffer])
            rows[layout->buffer] = layout->count;
    }
    for (int i = 0; i < TDMS_BUFFERS; i++) {
        starts[i] = segments->chunk_size;
        segments->chunk_size += rows[i] * segments->widths[i];
    }
    for (unsigned i = 0; i < segments->listed; i++) {
        struct tdms_layout *layout = &segments->layouts[segments->order[i]];
        layout->first_row = starts[layout->buffer];
        layout->offset = layout->first_row + layout->within;
        layout->stride = segments->widths[layout->buffer];
        if (layout->present && layout->count &&
            (!layout->daqmx || (uint64_t)layout->within + layout->type.bytes > layout->stride))
            return false;
    }
    return true;
}

static bool lay_out(struct tdms_segments *segments, bool interleaved)
{
    uint64_t row = 0;
    segments->chunk_size = 0;
    for (unsigned i = 0; i < segments->listed; i++) {
        const struct tdms_layout *layout = &segments->layouts[segments->order[i]];
        if (layout->present && layout->daqmx)
            return lay_out_daqmx(segments);
        row += layout->present && layout->count ? layout->type.bytes : 0;
    }
    uint64_t within = 0;
    for (unsigned i = 0; i < segments->listed; i++) {
        struct tdms_layout *layout = &segments->layouts[segments->order[i]];
        if (!layout->present || !layout->count)
            continue;
        layout->offset = interleaved ? within : segments->chunk_size;
        layout->first_row = interleaved ? 0 : layout->offset;
        layout->stride = interleaved ? row : layout->type.bytes;
        within += layout->type.bytes;
        segments->chunk_size += layout->size;
    }
    return true;
}

/*
 * A writer that stops within a chunk gives each object the same share of its values. A crash cuts
 * the chunk off instead, and leaves the objects where they were.
 */
static uint64_t find_short_chunk(const struct tdms_segments *segments)
{
    uint64_t rest = segments->chunk_size ? segments->data_size % segments->chunk_size : 0;
    for (unsigned i = 0; i < segments->listed && rest > 0; i++) {
        const struct tdms_layout *layout = &segments->layouts[segments->order[i]];
        if (layout->present && layout->count &&
            (layout->daqmx || layout->type.bytes == 0 ||
             (unsigned __int128)layout->count * rest % segments->chunk_size != 0))
            return 0;
    }
    return rest;
}

static uint64_t share(const struct tdms_segments *segments, uint64_t whole)
{
    return (uint64_t)((unsigned __int128)whole * segments->short_chunk / segments->chunk_size);
}

bool tdms_next_segment(struct tdms_segments *segments, struct error *error)
{
    static const unsigned char zeros[LEAD_IN];
    uint64_t left = segments->reader->size - segments->next;
    const unsigned char *lead =
        left < LEAD_IN ? zeros : tdms_bytes(segments, segments->next, LEAD_IN, error);
    if (!lead)
        return false;
    segments->data_size = 0;
    segments->ended = !memcmp(lead, zeros, LEAD_IN);
    if (segments->ended) {
        segments->cut_short |= left > 0;
        return true;
    }

    uint64_t flags = bytes_unsigned(lead + 4, 4, false), start = segments->next + LEAD_IN;
    segments->big_endian = flags & BIG_ENDIAN_DATA;
    uint64_t size = bytes_unsigned(lead + 12, 8, segments->big_endian);
    uint64_t metadata_size = bytes_unsigned(lead + 20, 8, segments->big_endian);
    if (memcmp(lead, "TDSm", 4) != 0 || metadata_size > size)
        return reader_damaged(error);

    /* A program that crashed leaves its last segment short, or with a size of all ones. */
    segments->cut_short = size > left - LEAD_IN;
    size = segments->cut_short ? left - LEAD_IN : size;
    segments->next = start + size;
    if (metadata_size > size)
        return true;

    if ((flags & HAS_METADATA) && (flags & NEW_OBJECTS))
        for (; segments->listed > 0; segments->listed--) {
            struct tdms_layout *layout = &segments->layouts[segments->order[segments->listed - 1]];
            layout->listed = layout->present = false;
        }
    segments->data = start + metadata_size;
    if ((flags & HAS_METADATA) && !tdms_read_metadata(segments, start, segments->data, error))
        return false;
    segments->data_size = flags & (HAS_DATA | HAS_DAQMX_DATA) ? size - metadata_size : 0;
    if (segments->data_size > 0 && !lay_out(segments, flags & INTERLEAVED))
        return reader_damaged(error);
    segments->short_chunk =
        segments->cut_short || (flags & INTERLEAVED) ? 0 : find_short_chunk(segments);
    return true;
}

uint64_t tdms_count(const struct tdms_segments *segments, unsigned object)
{
    if (segments->data_size == 0 || segments->chunk_size == 0)
        return 0;
    const struct tdms_layout *layout = &segments->layouts[object];
    if (!layout->present || !layout->count || !(layout->numeric || layout->timestamps))
        return 0;
    if (segments->short_chunk)
        return segments->data_size / segments->chunk_size * layout->count +
               share(segments, layout->count);
    /* A row that lacks some of its channels counts for none. */
    uint64_t rest = segments->data_size % segments->chunk_size;
    uint64_t partial = rest < layout->first_row ? 0 : (rest - layout->first_row) / layout->stride;
    return segments->data_size / segments->chunk_size * layout->count +
           (partial < layout->count ? partial : layout->count);
}

uint64_t tdms_locate(const struct tdms_segments *segments, unsigned object, uint64_t index,
                     uint64_t *count)
{
    const struct tdms_layout *layout = &segments->layouts[object];
    uint64_t chunk = index / layout->count, row = index % layout->count;
    bool in_short = segments->short_chunk && chunk == segments->data_size / segments->chunk_size;
    *count = layout->count - row;
    return segments->data + chunk * segments->chunk_size +
           (in_short ? share(segments, layout->offset) : layout->offset) + row * layout->stride;
}

bool tdms_segments_start(struct tdms_segments *segments, struct error *error)
{
    size_t room = segments->first_pass ? TDMS_OBJECTS : segments->objects->count;
    return (segments->layouts = allocate_or_fail(room * sizeof *segments->layouts, error)) &&
           (segments->order = allocate_or_fail(room * sizeof *segments->order, error));
}

void tdms_segments_clear(struct tdms_segments *segments)
{
    free(segments->layouts);
    free(segments->order);
}
