/* The recorder's log of gaps. */
#include "tests/fuzz/fuzz.h"
#include "tools/formats/sidecar.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct gap_log *log;
    struct error error;
    if (!gap_log_open(&log, as_file(bytes, size), 100000, &error) || !log)
        return 0;
    uint64_t total = 0;
    for (struct gap gap = {0}; gap.position != UINT64_MAX; total += gap.lost)
        if (!gap_log_next(log, &gap, &error))
            abort();
    if (total != gap_log_total(log))
        abort();
    gap_log_close(log);
    return 0;
}
