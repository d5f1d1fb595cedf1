/*
 * Says which of the survey's peaks are resonances. The others are made by a limit cycle, or are
 * hum, machinery, the microphones' own noise, or what the user ignores. Real-time safe.
 */
#pragma once

#include "filter/survey/peak.h"

/* Shares of the rig's power. A pure line on a stable Rijke tube holds up to 0.65. */
static const double FAINTEST_SHARE = 1e-4, AUDIBLE_SHARE = 0.003, WEAK_SHARE = 0.25,
                    LOUD_SHARE = 0.8;

/*
 * Sets each peak's kind and share, and the result's `rig_power`. `sustained` has a bit for each
 * peak that is known to be a limit cycle. A very sharp peak is taken for one too.
 */
void family_assign(struct survey_result *result, const struct twin_config *config,
                   uint64_t sustained);

/* An inaudible hump that is this damped, 1/s, rises only with a gust. */
static const double HUMP_DAMPING = 100;

static inline bool peak_is_rising(const struct peak *peak)
{
    return peak->recent > RISING_PEAK && (peak->share * peak->recent > AUDIBLE_SHARE ||
                                          peak_least_damping(peak, 1) < HUMP_DAMPING);
}

/* `share` is the peak's own, or a newer one. */
static inline bool peak_is_inaudible(const struct peak *peak, double share)
{
    return share < AUDIBLE_SHARE && !peak_is_rising(peak);
}

/* A real rig has dozens of faint humps. An inaudible one must at least stand clear of the floor. */
static inline bool peak_is_worth_listing(const struct peak *peak)
{
    return peak->significance >= CERTAIN &&
           peak->share > (peak->contrast > CLEAR_CONTRAST ? FAINTEST_SHARE : AUDIBLE_SHARE);
}

/* Whether a peak that was judged so counts as `sustained`. A loud steady tone may prove a cycle by
 * its family. */
static inline bool family_is_sustained(const struct peak *peak, enum reason reason)
{
    return reason_stability(reason) > 0 ||
           (reason == REASON_STEADY_TONE && peak->share > WEAK_SHARE && !peak->unforced);
}
