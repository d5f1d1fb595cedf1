/* Runs of the model from drawn parameters, aligned with measured data. Not real-time safe. */
#pragma once

#include "dsp/random.h"
#include "filter/paper/plan.h"

/*
 * `data` is [plan.length][microphones], a network step apart, and zero where a microphone is not
 * usable. Writes modes[2 * runs][plan.length][2]: for each run its modal pressures at the lag that
 * fits the start of the data best, and half way from there to the worst. False without memory.
 */
bool runs_align(const struct paper_plan *plan, const double *data, uint32_t usable, double peak,
                struct random *random, double *modes);
