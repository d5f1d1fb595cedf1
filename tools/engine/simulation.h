/* One run of a simulated rig, from its options to its frames and their truth. */
#pragma once

#include "tools/engine/calibrated_reader.h"
#include "tools/simulator/options.h"
#include "tools/simulator/truth.h"

struct simulation;

/*
 * The settings give the rate and the microphones. `sink` hears of what was assumed in reading the
 * recording of `onto`, and must outlive the simulation. A failure is the user's mistake.
 */
struct simulation *simulation_open(const struct simulator_options *options,
                                   const struct settings_arguments *arguments,
                                   const struct warning_sink *sink, struct error *error);
void simulation_close(struct simulation *simulation);

const struct rig_config *simulation_rig(const struct simulation *simulation);
uint64_t simulation_frames(const struct simulation *simulation);

/* Gets each row of the truth, with the columns of truth_columns(). */
struct truth_sink {
    void (*take)(void *context, const double *values, unsigned count);
    void *context;
};

/*
 * The next frames, interleaved, in Pa. `pressure`, the true one, and `rows` may be NULL. It fails
 * if the pressure grows without bound, or the recording cannot be read.
 */
bool simulation_run(struct simulation *simulation, double *raw, double *pressure, size_t frames,
                    const struct truth_sink *rows, struct error *error);
