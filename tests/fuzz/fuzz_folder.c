/* A folder of files. In the input, each follows two form feeds and a line with its name. */
#include "tests/fuzz/recordings.h"

#include <ctype.h>

enum {
    MAX_FILES = 4,
    LONGEST_NAME = 24
};

static void write_file(char path[PATH_MAX], const char *folder, const uint8_t *start,
                       const uint8_t *end)
{
    int length = snprintf(path, PATH_MAX, "%s/", folder);
    for (int i = 0; start < end && *start != '\n' && i < LONGEST_NAME; i++, start++)
        path[length++] = isalnum(*start) || (*start == '.' && i > 0) ? (char)*start : '_';
    path[length] = '\0';
    start += start < end;
    FILE *file = is_for_a_library(start, end - start) ? NULL : fopen(path, "w");
    if (file) {
        fwrite(start, 1, end - start, file);
        fclose(file);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    char folder[] = "/tmp/azitwin-fuzz-XXXXXX", paths[MAX_FILES][PATH_MAX];
    if (!mkdtemp(folder))
        abort();
    int count = 0;
    for (const uint8_t *start = memmem(bytes, size, "\f\f", 2), *end = bytes + size;
         start && count < MAX_FILES;) {
        const uint8_t *next = memmem(start + 2, end - start - 2, "\f\f", 2);
        write_file(paths[count++], folder, start + 2, next ? next : end);
        start = next;
    }
    read_recording(folder, &(struct recording_options){.join = size % 3});
    while (count-- > 0)
        unlink(paths[count]);
    rmdir(folder);
    return 0;
}
