/*
 * A network's file: as it is, and with a true count and checksum, which lets the numbers through.
 */
#include "filter/bias/bias_model.h"
#include "tests/fuzz/fuzz.h"

#include <string.h>
#include <zlib.h>

enum {
    CHECKSUM_AT = 12,
    COUNT_AT = 16,
    HEADER_SIZE = 24
};

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct error error;
    bias_model_destroy(bias_model_decode(bytes, size, &error));
    if (size < HEADER_SIZE)
        return 0;

    uint64_t count = (size - HEADER_SIZE) / sizeof(double);
    uint32_t checksum = crc32(0, bytes + HEADER_SIZE, count * sizeof(double));
    uint8_t *sealed = memcpy(malloc(size), bytes, size);
    memcpy(sealed + CHECKSUM_AT, &checksum, sizeof checksum);
    memcpy(sealed + COUNT_AT, &count, sizeof count);
    bias_model_destroy(bias_model_decode(sealed, HEADER_SIZE + count * sizeof(double), &error));
    free(sealed);
    return 0;
}
