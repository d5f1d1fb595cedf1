/* Every format whose parser is ours. */
#include "tests/fuzz/recordings.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static const char *const variables[] = {NULL, NULL, "run", "p1,/p2"};
    const struct recording_options options = {.variable = variables[size % 4],
                                              .rate = size % 3 ? 0 : 8000,
                                              .format = size % 5 ? 0 : (int)(size % 7),
                                              .width = size % 11};
    if (!is_for_a_library(bytes, size))
        read_recording(as_file(bytes, size), &options);
    return 0;
}
