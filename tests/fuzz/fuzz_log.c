/* The recorder's log of gaps. */
#include "tests/fuzz/fuzz.h"
#include "tools/formats/sidecar.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static struct reader reader;
    reader = (struct reader){.recording.frames = 100000};
    struct error error;
    sidecar_read_log(&reader, as_file(bytes, size), &error);
    for (size_t i = 0; i < reader.gap_count; i++)
        if (reader.gaps[i].position >= reader.recording.frames ||
            (i > 0 && reader.gaps[i].position < reader.gaps[i - 1].position))
            abort();
    reader_close(&reader);
    return 0;
}
