/*
 * A simulated rig: the paper's fast equations, a combustor of several modes or a Rijke tube, heard
 * by imperfect microphones. It shares no code with the twin's model, so that it can judge it.
 */
#pragma once

#include "tools/simulator/rig_config.h"

struct rig;

/* The rig has run for a while before its first frame, so it starts settled. */
struct rig *rig_create(const struct rig_config *config, struct error *error);
void rig_destroy(struct rig *rig);

/*
 * The next frames, interleaved, in Pa. `truth` may be NULL: it is the pressure without noise, shift
 * or harmonic. How a run is cut into calls changes nothing. Real-time safe.
 */
void rig_run(struct rig *rig, double *raw, double *truth, size_t frames);

/* The same, but adds to the sound that `raw` holds. */
void rig_add(struct rig *rig, double *raw, double *truth, size_t frames);

/* False once the pressure has grown without bound. */
bool rig_is_bounded(const struct rig *rig);

/* The modes that the microphones hear. */
unsigned rig_mode_count(const struct rig_config *config);

/* A mode of the combustor or the tube as it is at the next frame, which is at `time` s. */
struct mode_truth rig_mode_now(struct rig *rig, unsigned mode, double time);
