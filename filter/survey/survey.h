/*
 * The survey: one spectral model of the whole rig. It fits every spatial channel, and joins the
 * lines that belong to one mode into a peak. The twin runs it on the last seconds, and identify on
 * a whole record. Nothing here is real-time safe, but for what spectra.h says is.
 */
#pragma once

#include "filter/survey/peak.h"
#include "filter/survey/spectra.h"

struct survey;

/* Frames in a segment, so that it lasts 0.6 to 1.2 s. */
size_t survey_length(double rate);

/* As spectra_create(). A `memory` of INFINITY forgets nothing. */
struct survey *survey_create(const struct twin_config *config, size_t length, double memory);
void survey_destroy(struct survey *survey);

/* Write the frames to these, and update them. */
struct spectra *survey_spectra(struct survey *survey);

/*
 * Explains the spectra as they are now. False if hum or a machine has kept `coupling` from being
 * measured, which it will be in the frames that are written next.
 */
bool survey_explain(struct survey *survey, struct survey_result *result);
