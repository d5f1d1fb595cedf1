/* What the recorder's rings carry: a run of frames, or a note for the log. */
#pragma once

#include "daemon/recorder/recorder_config.h"

enum {
    PACKET_BYTES = 64 << 10 /* the most that one holds */
};

struct packet {
    struct chunk chunk; /* of a note, only `frame` counts */
    uint32_t bytes;
    bool is_note;
    char data[];
};

static inline size_t packet_size(const struct packet *packet)
{
    return sizeof *packet + packet->bytes;
}

static inline uint64_t chunk_end(const struct chunk *chunk)
{
    return chunk->frame + chunk->count;
}

static inline size_t frame_bytes(const struct recorder_config *config, enum sample_format format)
{
    return config->width * format_bytes(format);
}

/* Of a ring that holds `seconds` of frames, in packets that are mostly large. */
static inline size_t ring_bytes(const struct recorder_config *config, enum sample_format format,
                                double seconds)
{
    double per_second = config->rate * (double)frame_bytes(config, format);
    return (size_t)(seconds * (1.01 * per_second + 4096)) + (size_t)3 * PACKET_BYTES;
}

/* The part of a chunk from frame `from` up to `until`, which may be empty. */
static inline struct chunk chunk_cut(struct chunk chunk, uint64_t from, uint64_t until, double rate)
{
    uint64_t end = chunk_end(&chunk);
    from = from > chunk.frame ? from : chunk.frame;
    until = until < end ? until : end;
    chunk.frame = from;
    chunk.count = until > from ? until - from : 0;
    chunk.time -= (int64_t)((double)(end - until) / rate * 1e9);
    return chunk;
}
