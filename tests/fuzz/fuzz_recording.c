/* Every format whose parser is ours. */
#include "tests/fuzz/fuzz.h"
#include "tools/formats/reader.h"

#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static struct reader probe;
    memset(probe.head, 0, HEAD_BYTES);
    memcpy(probe.head, bytes, size < HEAD_BYTES ? size : HEAD_BYTES);
    if (hdf5_format.recognises(&probe) || compressed_audio_format.recognises(&probe))
        return 0;

    static const char *const variables[] = {NULL, NULL, "run", "p1,p2"};
    const struct recording_options options = {variables[size % 4], size % 3 == 0};
    struct error error = {0};
    struct recording *recording = recording_open(as_file(bytes, size), &options, &error);
    if (!recording && !*error.text)
        abort();
    if (!recording)
        return 0;

    struct selection selection;
    select_all(&selection, recording->channels);
    struct recording_chunk chunk = {.count = 1};
    for (int i = 0; i < 100 && chunk.count > 0; i++)
        if (!recording_read(recording, &selection, &chunk, &error))
            break;
    recording_close(recording);
    return 0;
}
