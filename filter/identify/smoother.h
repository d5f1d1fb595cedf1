/*
 * The smoothed pressure: a Wiener filter on each measured shape of each mode. Its gain at each
 * frequency is the mode's share of the density there, so it keeps the skirts that a band-pass
 * trims, and it rejects the noise that lies outside the shape.
 */
#pragma once

#include "filter/identify/record_survey.h"
#include "filter/identify/sink.h"

bool smoother_run(const struct whole_record *record, const struct record_survey *survey,
                  const struct surveyed_peak *const *modes, unsigned count,
                  const struct identify_sink *sink, struct error *error);
