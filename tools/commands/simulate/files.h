/* Runs a simulation into files. */
#pragma once

#include "tools/engine/inputs.h"
#include "tools/engine/simulation.h"

/* `path` is that of a WAV file, or "-" for raw f32le on standard output. Returns the exit status.
 */
int simulation_write(struct simulation *simulation, const char *path, bool with_truth,
                     const struct inputs *inputs, struct error *error);
