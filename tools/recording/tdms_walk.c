#include "tools/recording/tdms_walk.h"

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

const unsigned char *tdms_bytes(struct tdms_walk *walk, uint64_t offset, size_t size,
                                struct error *error)
{
    if (offset < walk->window_start || offset + size > walk->window_start + walk->window_size) {
        uint64_t left = offset < walk->reader->size ? walk->reader->size - offset : 0;
        size_t wanted = size > TDMS_WINDOW / 8 ? size : TDMS_WINDOW / 8;
        walk->window_size = 0;
        if (wanted > left && left >= size)
            wanted = left;
        if (!reader_bytes(walk->reader, offset, walk->window, wanted, error))
            return NULL;
        walk->window_start = offset;
        walk->window_size = wanted;
    }
    return walk->window + (offset - walk->window_start);
}

/* The buffers follow each other in a chunk, and each interleaves its own channels. */
static bool lay_out_daqmx(struct tdms_walk *walk)
{
    uint64_t rows[TDMS_BUFFERS] = {0}, starts[TDMS_BUFFERS];
    for (unsigned i = 0; i < walk->listed; i++) {
        const struct tdms_layout *layout = &walk->layouts[walk->order[i]];
        if (layout->present && layout->count > rows[layout->buffer])
            rows[layout->buffer] = layout->count;
    }
    for (int i = 0; i < TDMS_BUFFERS; i++) {
        starts[i] = walk->chunk_size;
        walk->chunk_size += rows[i] * walk->widths[i];
    }
    for (unsigned i = 0; i < walk->listed; i++) {
        struct tdms_layout *layout = &walk->layouts[walk->order[i]];
        layout->offset = starts[layout->buffer] + layout->within;
        layout->stride = walk->widths[layout->buffer];
        if (layout->present && layout->count &&
            (!layout->daqmx || (uint64_t)layout->within + layout->type.bytes > layout->stride))
            return false;
    }
    return true;
}

static bool lay_out(struct tdms_walk *walk, bool interleaved)
{
    uint64_t row = 0;
    walk->chunk_size = 0;
    for (unsigned i = 0; i < walk->listed; i++) {
        const struct tdms_layout *layout = &walk->layouts[walk->order[i]];
        if (layout->present && layout->daqmx)
            return lay_out_daqmx(walk);
        row += layout->present && layout->count ? layout->type.bytes : 0;
    }
    uint64_t within = 0;
    for (unsigned i = 0; i < walk->listed; i++) {
        struct tdms_layout *layout = &walk->layouts[walk->order[i]];
        if (!layout->present || !layout->count)
            continue;
        layout->offset = interleaved ? within : walk->chunk_size;
        layout->stride = interleaved ? row : layout->type.bytes;
        within += layout->type.bytes;
        walk->chunk_size += layout->size;
    }
    return true;
}

bool tdms_step(struct tdms_walk *walk, struct error *error)
{
    static const unsigned char zeros[LEAD_IN];
    uint64_t left = walk->reader->size - walk->next;
    const unsigned char *lead =
        left < LEAD_IN ? zeros : tdms_bytes(walk, walk->next, LEAD_IN, error);
    if (!lead)
        return false;
    walk->data_size = 0;
    walk->ended = !memcmp(lead, zeros, LEAD_IN);
    if (walk->ended) {
        walk->cut_short |= left > 0;
        return true;
    }

    uint64_t flags = bytes_unsigned(lead + 4, 4, false), start = walk->next + LEAD_IN;
    walk->big_endian = flags & BIG_ENDIAN_DATA;
    uint64_t size = bytes_unsigned(lead + 12, 8, walk->big_endian);
    uint64_t metadata_size = bytes_unsigned(lead + 20, 8, walk->big_endian);
    if (memcmp(lead, "TDSm", 4) != 0 || metadata_size > size)
        return reader_damaged(error);

    /* A program that crashed leaves its last segment short, or with a size of all ones. */
    walk->cut_short = size > left - LEAD_IN;
    size = walk->cut_short ? left - LEAD_IN : size;
    walk->next = start + size;
    if (metadata_size > size)
        return true;

    if ((flags & HAS_METADATA) && (flags & NEW_OBJECTS))
        for (; walk->listed > 0; walk->listed--) {
            struct tdms_layout *layout = &walk->layouts[walk->order[walk->listed - 1]];
            layout->listed = layout->present = false;
        }
    walk->data = start + metadata_size;
    if ((flags & HAS_METADATA) && !tdms_read_metadata(walk, start, walk->data, error))
        return false;
    walk->data_size = flags & (HAS_DATA | HAS_DAQMX_DATA) ? size - metadata_size : 0;
    return walk->data_size == 0 || lay_out(walk, flags & INTERLEAVED) || reader_damaged(error);
}

uint64_t tdms_count(const struct tdms_walk *walk, unsigned object)
{
    if (walk->data_size == 0 || walk->chunk_size == 0 || object >= walk->room)
        return 0;
    const struct tdms_layout *layout = &walk->layouts[object];
    if (!layout->present || !layout->count || !(layout->numeric || layout->timestamps))
        return 0;
    uint64_t rest = walk->data_size % walk->chunk_size,
             first_end = layout->offset + layout->type.bytes;
    uint64_t partial = rest < first_end ? 0 : (rest - first_end) / layout->stride + 1;
    return walk->data_size / walk->chunk_size * layout->count +
           (partial < layout->count ? partial : layout->count);
}

void tdms_walk_clear(struct tdms_walk *walk)
{
    free(walk->layouts);
    free(walk->order);
    *walk = (struct tdms_walk){.reader = walk->reader, .objects = walk->objects};
}
