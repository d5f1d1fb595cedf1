/* A settings file that is accepted must print as one that reads back to the same. */
#include "daemon/settings/settings.h"
#include "tests/fuzz/fuzz.h"

#include <string.h>

static char *printed(const struct settings *settings)
{
    char *text;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    settings_print(settings, out);
    fclose(out);
    return text;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static struct settings settings;
    struct error error;
    settings_defaults(&settings);
    if (!settings_read_file(&settings, as_file(bytes, size), &error))
        return 0;

    char *first = printed(&settings);
    settings_defaults(&settings);
    if (!settings_read_file(&settings, as_file(first, strlen(first)), &error))
        abort();
    char *second = printed(&settings);
    if (strcmp(first, second) != 0)
        abort();
    free(first);
    free(second);

    static const char *const names[] = {"a", "b", NULL, "A", "b"};
    struct channel_map map;
    *settings.input.calibration = '\0'; /* fuzz_table.c reads such files */
    settings_resolve(&settings, 48000, size % 6, names, &map, &error);
    return 0;
}
