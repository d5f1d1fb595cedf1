/* Puts what the fits have found of a mode before the judge, which the twin has too. */
#pragma once

#include "filter/identify/record_survey.h"
#include "filter/identify/result.h"

/*
 * Sets the mode's reason, stability and regime. Where the fits found no growth rate, or one that
 * the width of the peak contradicts or a neighbour spoils, it gets the survey's.
 */
void mode_verdict_give(const struct twin_config *config, const struct survey_result *survey,
                       const struct surveyed_peak *peak, struct identified_mode *mode);
