/* What the fuzzers of recordings share. */
#pragma once

#include "tests/fuzz/fuzz.h"
#include "tools/formats/reader.h"

#include <string.h>

/* HDF5 and libsndfile are other people's parsers. */
static inline bool is_for_a_library(const uint8_t *bytes, size_t size)
{
    static struct reader probe;
    memset(probe.head, 0, HEAD_BYTES);
    memcpy(probe.head, bytes, size < HEAD_BYTES ? size : HEAD_BYTES);
    return hdf5_format.recognises(&probe) || compressed_audio_format.recognises(&probe);
}

/* Reads the start of a recording. A refusal must have words. */
static inline void read_recording(const char *path, const struct recording_options *options)
{
    struct error error = {0};
    struct recording *recording = recording_open(path, options, &error);
    if (!recording && !*error.text)
        abort();
    if (!recording)
        return;
    struct selection selection;
    select_all(&selection, recording->channels);
    struct recording_chunk chunk = {.count = 1};
    for (int i = 0; i < 100 && chunk.count > 0; i++)
        if (!recording_read(recording, &selection, &chunk, &error))
            break;
    recording_close(recording);
}
