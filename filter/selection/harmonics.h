/* Tells the tones that the flames' nonlinearity makes of the modes from modes. Real-time safe. */
#pragma once

#include "filter/selection/mode_table.h"
#include "filter/selection/other_tones.h"

/*
 * OTHER_HARMONIC, OTHER_COMBINATION, or else OTHER_UNEXPLAINED. `own` is the peak's mode, or NULL.
 */
enum other_kind harmonic_kind(const struct mode_table *table, const struct tone *peak,
                              const struct followed_mode *own);
