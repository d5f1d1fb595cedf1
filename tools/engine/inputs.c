#include "tools/engine/inputs.h"

#include "daemon/settings/setting_table.h"
#include "tools/engine/calibrated_reader.h"
#include "tools/formats/sidecar.h"
#include "tools/output/output.h"
#include "tools/simulator/truth.h"

#include <stdlib.h>

/* A mistake in the settings is left for the reading of the recording to report. */
static bool spares_settings(const char *result, const char *stored,
                            const struct settings_arguments *arguments, struct error *error)
{
    struct settings settings;
    struct error unused;
    settings_defaults(&settings);
    if (stored)
        settings_read_stored(&settings, stored, setting_applies_to_recording, &unused);
    if (arguments)
        settings_apply(&settings, arguments, &unused);
    for (unsigned index = 0; setting_at(index); index++) {
        const struct setting *setting = setting_at(index);
        char value[2 * SETTING_TEXT];
        if (setting->type == SETTING_STRING && settings_given(&settings, setting->key) &&
            settings_get(&settings, setting->key, value, sizeof value) &&
            !output_spares(result, value, error))
            return false;
    }
    return output_spares(result, stored, error);
}

static bool spares_recording(const char *result, const char *recording,
                             const struct settings_arguments *arguments, struct error *error)
{
    static const char *const endings[] = {".jsonl", TRUTH_PRESSURE, TRUTH_PARAMETERS, NULL};
    char path[PATH_MAX];
    for (const char *const *ending = endings; *ending; ending++)
        if (sidecar_find(recording, *ending, path) && !output_spares(result, path, error))
            return false;
    return output_spares(result, recording, error) &&
           spares_settings(result, calibrated_find_settings(recording, path) ? path : NULL,
                           arguments, error);
}

static bool spares_database(const char *result, const char *database, struct error *error)
{
    static const char *const endings[] = {"", "-wal", "-shm", "-journal", NULL};
    char real[PATH_MAX], path[PATH_MAX + 16];
    for (const char *const *ending = endings; *ending && realpath(database, real); ending++) {
        snprintf(path, sizeof path, "%s%s", real, *ending);
        if (!output_spares(result, path, error))
            return false;
    }
    return true;
}

bool inputs_spared(const struct inputs *inputs, const char *result, struct error *error)
{
    for (const char *const *path = inputs->recordings; path && *path; path++)
        if (!spares_recording(result, *path, inputs->arguments, error))
            return false;
    for (const char *const *path = inputs->others; path && *path; path++)
        if (!output_spares(result, *path, error))
            return false;
    return (!inputs->database || spares_database(result, inputs->database, error)) &&
           (!inputs->arguments || output_spares(result, inputs->arguments->file, error));
}
