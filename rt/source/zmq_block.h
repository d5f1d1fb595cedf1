/* One block of samples on the wire: see docs/network.md. Not real-time safe. */
#pragma once

#include "rt/source/stream.h"

enum {
    BLOCK_VERSION = 1,
    MAX_BLOCK_BYTES = 16 << 20,
    STREAM_NAME_SIZE = 65,
};

struct block_header {
    char stream[STREAM_NAME_SIZE]; /* names one unbroken count of frames */
    uint64_t frame;                /* the first, by that count */
    uint32_t count;
    enum sample_format format;
};

/*
 * Reads the JSON that comes before `sample_bytes` of samples. False, with a sentence that names the
 * field or the setting, if the block is malformed or is not what `expected` describes.
 */
bool block_header_read(const char *json, size_t size, size_t sample_bytes,
                       const struct source_config *expected, struct block_header *header,
                       struct error *error);
