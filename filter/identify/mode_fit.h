/* One peak, through every method, to a growth rate. */
#pragma once

#include "filter/identify/record_survey.h"
#include "filter/identify/result.h"

enum peak_finding {
    PEAK_MODE,
    PEAK_FAINT, /* no line stands above the floor */
    PEAK_BROAD, /* a hump that is wider than its band */
    PEAK_PURE,  /* a sinusoid that nothing disturbs */
    PEAK_NO_MEMORY,
};

/*
 * The mode always gets its order and frequency, and NaN for what is not found. `confidence` is
 * twin.confidence.
 */
enum peak_finding mode_fit_peak(const struct whole_record *record, const struct surveyed_peak *peak,
                                double confidence, struct identified_mode *mode);
