/* A table of conditions, and a calibration table, which must be stored as it was read. */
#include "daemon/settings/calibration/calibration_file.h"
#include "tests/fuzz/fuzz.h"
#include "tools/commands/identify/map_axis.h"

#include <string.h>

static void read_conditions(const char *path)
{
    static char *const recordings[] = {"run01.wav", "day/run02.wav", "3.csv.gz"};
    static struct condition_table table;
    struct error error;
    table = (struct condition_table){};
    if (conditions_read(&table, path, recordings, 3, &error))
        map_axis_choose(&table, NULL, &(int){}, (char[ERROR_SIZE]){}, &error);
    conditions_release(&table);
}

static bool read_calibration(struct settings *settings, const char *path)
{
    struct error error;
    settings_defaults(settings);
    return settings_set(settings, "rig.angles", "0,60", &error) &&
           settings_set(settings, "input.calibration", path, &error) &&
           settings_resolve(settings, 48000, 2, NULL, &(struct channel_map){}, &error);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static struct settings first, second;
    const char *path = as_file(bytes, size);
    read_conditions(path);
    if (!read_calibration(&first, path))
        return 0;
    char *text;
    FILE *out = open_memstream(&text, &size);
    settings_print_whole(&first, out);
    fclose(out);
    if (!read_calibration(&second, as_file(text, size)) ||
        calibration_checksum(&first.twin.calibration) !=
            calibration_checksum(&second.twin.calibration))
        abort();
    free(text);
    return 0;
}
