/* The CSV of `replay --modes`: a header, and a row for each mode of each `modes` message. */
#pragma once

#include "daemon/settings/condition_channels.h"
#include "filter/modes.h"

#include <stdio.h>

void mode_rows_write_header(FILE *out, const struct condition_names *conditions);

/* False, with errno set, once a write has failed. */
bool mode_rows_write(FILE *out, const struct rig_estimate *rig, double rate,
                     const struct condition_meter *conditions);
