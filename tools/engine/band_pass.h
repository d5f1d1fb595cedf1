/* The paper's zero-phase band-pass, following the resonance: the reference if there is no other. */
#pragma once

#include "dsp/butterworth.h"
#include "filter/config.h"

struct band_pass {
    double rate, edges[2]; /* Hz */
    double frequency;      /* Hz: the twin's latest */
    bool fixed;            /* by paper.band */
    struct butterworth filter;
    size_t margin; /* frames in which a transient decays */
};

void band_pass_init(struct band_pass *band, const struct twin_config *config);

/* The band stays put while the frequency is in its middle half, and else is centred on it. */
void band_pass_follow(struct band_pass *band, double frequency);

/*
 * Filters `count` frames into `to`, which has room for `before` frames ahead of it and `after`
 * behind. The tone is continued into that room, as the result would otherwise fade towards an end
 * of the recording. A sample that is not finite gives NaN, and spoils no other.
 */
void band_pass_apply(const struct band_pass *band, double *to, const double *frames, size_t count,
                     unsigned width, size_t before, size_t after);
