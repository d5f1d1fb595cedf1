/* What the demo's virtual device plays: the simulated rig's ramp, or a recording. */
#pragma once

#include "tools/engine/calibrated_reader.h"
#include "tools/simulator/rig.h"

#include <pthread.h>
#include <stdatomic.h>

struct scenario {
    struct rig_config rig;           /* for a recording, only the rate and the microphones */
    struct condition_map conditions; /* only the names and the offsets */

    struct calibrated_reader *input; /* NULL for the rig */
    int reader, writer;              /* the pipe that takes it to the device */
    pthread_t thread;
    bool has_thread, failed;
    _Atomic double length; /* s; infinite until it has all been read */
    struct error error;
};

/*
 * Each fills in `settings` from the arguments, fitted to what will be played. The ramp is shortened
 * if it would not otherwise be over within `seconds`.
 */
bool scenario_of_rig(struct scenario *scenario, double seconds,
                     const struct settings_arguments *arguments, struct settings *settings,
                     struct error *error);
bool scenario_of_recording(struct scenario *scenario, const char *path,
                           const struct settings_arguments *arguments, struct settings *settings,
                           struct error *error);

/* The truth at `time` s about the rig's mode near `frequency` Hz. NaN where there is none. */
void scenario_truth(const struct scenario *scenario, double time, double frequency,
                    struct estimate *truth);

/* Writes ALSA's configuration for a device named "demo". */
void scenario_write_alsa_config(const struct scenario *scenario, const char *plugin, FILE *out);

/* Once the daemon has inherited `reader`. */
void scenario_start(struct scenario *scenario);

/* Once the daemon has gone. False if the recording could not be read to its end. */
bool scenario_finish(struct scenario *scenario, struct error *error);
