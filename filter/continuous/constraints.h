/* Keeps the parameters where the forecast is sound. Real-time safe. */
#pragma once

#include "filter/continuous/process_noise.h"

/* After each analysis, for blocks of `interval` s at `rate` Hz. */
void constraints_apply(struct process_noise *process, struct moments *moments, double rate,
                       double interval, double most_damping);
