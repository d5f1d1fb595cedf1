/*
 * Finds a stream that has slipped, by comparing it with its own past. Real-time safe, but for the
 * first and the last function.
 */
#pragma once

#include "daemon/screen/input_fault.h"

struct alignment_monitor;

/* Borrows the configuration. NULL if memory is short. */
struct alignment_monitor *alignment_create(const struct screen_config *config);

/*
 * Takes consecutive frames. `suspect` says that they are known to be bad, so that nothing is learnt
 * from them. The fault is INPUT_GOOD, INPUT_MISALIGNED or INPUT_ROTATED.
 */
struct screen_result alignment_check(struct alignment_monitor *alignment, enum sample_format format,
                                     const char *frames, size_t count, bool suspect);

/* Forgets the past. */
void alignment_reset(struct alignment_monitor *alignment);

void alignment_destroy(struct alignment_monitor *alignment);
