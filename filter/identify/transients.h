/* A mode's onsets and ring-downs, and what they make of its estimates. */
#pragma once

#include "filter/identify/record_survey.h"
#include "filter/identify/result.h"

/*
 * Sets `mode->transients`. If the amplitude swings beyond chance, it makes the mode unsteady, and
 * sets its growth rate, level and stability by the transients alone. It needs no steady fit, and of
 * the peak only its band and its projection. False without memory.
 */
bool transients_measure(const struct whole_record *record, const struct surveyed_peak *peak,
                        double confidence, struct identified_mode *mode);

/* What a user should know of an unsteady mode's numbers. */
void transients_caution(struct identification *result, const struct identified_mode *mode);
