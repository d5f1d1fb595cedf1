/* The table of input.calibration, as docs/arrays.md describes it. Nothing here is real-time safe.
 */
#pragma once

#include "daemon/settings/settings.h"

/* As the value in a settings file, it says that the table is in that file's own last lines. */
#define STORED_CALIBRATION "stored"

/*
 * Fills in `twin.calibration` and `calibration` for the microphones of `map`, whose channels'
 * `names` may be NULL. It opens no file if that was done for the same path and channels.
 */
bool calibration_resolve(struct settings *settings, const struct channel_map *map,
                         const char *const *names, struct error *error);

/* The same for the same curves, and 0 for none. */
unsigned long calibration_checksum(const struct calibration *calibration);

/* As settings_print(), but with the calibration itself in place of its path, for a recording. */
void settings_print_whole(const struct settings *settings, FILE *out);
