/*
 * Turns a block of the front end's frames into one mode's phasors. All but create and destroy is
 * real-time safe.
 */
#pragma once

#include "filter/frontend/frontend.h"
#include "filter/tracker/interference.h"

struct demodulator;

struct demodulator *demodulator_create(const struct twin_config *config);
void demodulator_destroy(struct demodulator *demodulator);

/* Removes every notch. */
void demodulator_reset(struct demodulator *demodulator);

/* The next block does not follow the last. */
void demodulator_interrupt(struct demodulator *demodulator);

/* As interference_choose(). */
struct exclusion demodulator_exclude(struct demodulator *demodulator, const struct sound_map *map,
                                     const struct passband *mode);

/* Of sound at `frequency` Hz against the mode's, in amplitude, but for the notches on tones. */
double demodulator_attenuation(const struct demodulator *demodulator, double frequency);

/*
 * For a block whose `length` and `last_frame` are set, fits a sinusoid of `frequency` Hz. Sets
 * `frames`, `fit` and `shift`, and `usable` before any microphone is blamed for its wiring.
 */
void demodulator_fit(struct demodulator *demodulator, const struct frontend_view *view,
                     double frequency, struct block *block);
