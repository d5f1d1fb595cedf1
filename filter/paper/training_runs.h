/* Runs of the model from drawn parameters, aligned with measured data. Not real-time safe. */
#pragma once

#include "dsp/random.h"
#include "filter/paper/resolved_config.h"

/*
 * `data` is [resolved.length][microphones], a network step apart, and zero where a microphone is
 * not usable. Writes eta[2 * runs][resolved.length][2]: for each run its modal pressures at the lag
 * that fits the start of the data best, and half way from there to the worst. False without memory.
 */
bool training_runs_align(const struct resolved_config *resolved, const double *data,
                         uint32_t usable, double peak, struct random *random, double *eta);
