/*
 * One rise or fall of a mode's amplitude: whether it is more than chance, and which part of it to
 * fit. At the rate g, through the amplitude A, its score is A sqrt(g / G). What a steady forcing G
 * does by chance scores under 5.
 */
#pragma once

#include "filter/identify/amplitude_scales.h"

static const double LEAST_SWING = 2; /* a ratio of amplitudes */

/* The part of one onset or ring-down that lies clear of the noise and of the switch. */
struct transient_span {
    const struct amplitude_scale *scale; /* which has a few steps in each 1 / rate */
    size_t first, last;                  /* its samples */
    double rate;                         /* roughly, 1/s: above 0 in an onset */
    double top;                          /* Pa, where the growth ends or the decay begins */
    double frequency;                    /* Hz */
    bool sustained;                      /* the mode stays loud beside it, as on a limit cycle */
    bool marked;                         /* it follows a change of the switch */
};

static inline const struct amplitude_sample *span_sample(const struct transient_span *span,
                                                         size_t index)
{
    return &span->scale->samples[index];
}

/* The samples of one stretch at one scale. */
struct amplitude_run {
    const struct amplitude_scale *scale;
    const struct amplitude_sample *first, *last;
};

/* One rise or fall. Places count from its quiet end to its loud one, so a fall runs backwards. */
struct swing {
    const struct amplitude_scale *scale;
    const struct amplitude_sample *quiet;
    ptrdiff_t direction, loud;
    ptrdiff_t lowest, highest; /* the places at which its stretch ends */
    bool marked;

    ptrdiff_t anchor; /* the place at which it scores best */
    double rate, forcing, score, top;
};

struct swing swing_between(struct amplitude_run run, const struct amplitude_sample *quiet,
                           const struct amplitude_sample *loud);

enum swing_kind {
    SWING_BY_CHANCE, /* or the scale does not suit it */
    SWING_FORCED,    /* beyond chance, but not exponential */
    SWING_FREE,
};

/*
 * Sets `span`, but for its frequency, unless the swing is by chance. `known_top` is that of the
 * mode's transients so far in Pa, or 0: a swing that repeats them needs less proof.
 */
enum swing_kind swing_assess(const struct amplitude_scales *scales, struct swing swing,
                             double known_top, struct transient_span *span);
