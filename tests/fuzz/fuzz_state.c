/* The daemon's saved state: as it is, and under a first line with a true checksum. */
#include "daemon/state/state_file.h"
#include "tests/fuzz/fuzz.h"

#include <string.h>
#include <zlib.h>

static void decode(const char *head, const uint8_t *body, size_t size)
{
    static struct settings settings;
    static struct channel_map map;
    struct error error;
    if (map.width == 0) {
        settings_defaults(&settings);
        if (!settings_resolve(&settings, 0, 0, NULL, &map, &error))
            abort();
    }
    char *bytes = calloc(1, strlen(head) + size + 1);
    memcpy(stpcpy(bytes, head), body, size);
    struct saved_state state;
    if (state_decode(bytes, strlen(head) + size, &settings, &map, &state, &error))
        bias_model_destroy(state.network);
    free(bytes);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    decode("", bytes, size);
    const uint8_t *end = memchr(bytes, '\n', size);
    if (!end)
        return 0;
    size -= end + 1 - bytes;
    char head[64];
    for (int version = 1; version <= 2; version++) {
        snprintf(head, sizeof head, "azitwin-state %d %08lx\n", version, crc32(0, end + 1, size));
        decode(head, end + 1, size);
    }
    return 0;
}
