/* The two settings that list frequencies: rig.modes and rig.ignore. */
#pragma once

#include "daemon/settings/setting_table.h"

extern const struct setting_syntax mode_choice_syntax;   /* of a struct mode_choice */
extern const struct setting_syntax ignored_bands_syntax; /* of a struct ignored_bands */

/* Whether both lists suit the rest of a configuration that twin_config_check() has passed. */
bool frequency_lists_check(const struct twin_config *config, struct error *error);
