/* Every format whose parser is ours. */
#include "tests/fuzz/fuzz.h"
#include "tools/recording/reader.h"

#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    unsigned char head[SNIFFED] = {0};
    memcpy(head, bytes, size < SNIFFED ? size : SNIFFED);
    if (hdf5_format.recognises(head, size) || sound_format.recognises(head, size))
        return 0;

    static const char *const variables[] = {NULL, NULL, "run", "p1,p2"};
    const struct recording_options options = {variables[size % 4], size % 3 == 0};
    struct error error = {0};
    struct recording *recording = recording_open(as_file(bytes, size), &options, &error);
    if (!recording && !*error.text)
        abort();
    if (!recording)
        return 0;

    unsigned channels[MAX_CHANNELS];
    double scales[MAX_CHANNELS];
    for (unsigned i = 0; i < recording->channels; i++) {
        channels[i] = i;
        scales[i] = 1;
    }
    const struct selection selection = {recording->channels, channels, scales};
    struct recording_chunk chunk = {.count = 1};
    for (int i = 0; i < 100 && chunk.count > 0; i++)
        if (!recording_read(recording, &selection, &chunk, &error))
            break;
    recording_close(recording);
    return 0;
}
