/* Fills in samples that are not finite, where they are few. Real-time safe. */
#pragma once

#include "filter/frontend/frame_history.h"

/*
 * Mends one microphone in the last `length` frames, with the sinusoid of `phase_step` radians a
 * frame that fits the others, about `offset`. False, with nothing changed, if too many are missing.
 */
bool bridge_samples(struct frame_history *history, unsigned microphone, unsigned length,
                    double phase_step, double offset);
