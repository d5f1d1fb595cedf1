/* What each law of saturation makes of a limit cycle, and the growth rates that the data allow. */
#pragma once

#include "filter/identify/drift.h"

/* `cubic` is the growth rate by that law, and `amplitude` the cycle's RMS in Pa. */
void saturation_compare_laws(const struct drift_sums *sums, struct uncertain cubic,
                             double amplitude, struct saturation_fit *fit);
