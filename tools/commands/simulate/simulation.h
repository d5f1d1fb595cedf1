/* Runs the simulated rig into files. */
#pragma once

#include "tools/simulator/rig.h"

struct simulation {
    struct rig_config rig;
    double seconds;
    const char *path;          /* of a WAV file, or "-" for raw f32le on standard output */
    const char *settings_file; /* which must not be overwritten, or NULL */
    bool truth;
};

/* Returns the exit status. */
int simulation_write(const struct simulation *simulation, struct error *error);
