/*
 * The rig's random numbers and its microphones' noise. An hour of the paper's rig takes five
 * billion normal numbers, so they are looked up in a table of quantiles, six to a draw. Every one
 * passes through a filter, whose sums restore the tails that the table lacks.
 */
#pragma once

#include <stdint.h>

enum {
    NOISE_SOURCES = 6,
    QUANTILE_BITS = 10,
    QUANTILES = 1 << QUANTILE_BITS
};

/* Where the card's anti-aliasing filter cuts, as a part of the rate. */
static constexpr double CARD_PASSBAND = 0.45;

/* A filter for each source of noise, scaled to its level. */
struct microphone_noise {
    double b0[NOISE_SOURCES], b1[NOISE_SOURCES], b2[NOISE_SOURCES];
    double a1[NOISE_SOURCES], a2[NOISE_SOURCES];
    double quantiles[QUANTILES];
};

/* One microphone's filters. Start from {0}. */
struct noise_state {
    double first[NOISE_SOURCES], second[NOISE_SOURCES];
};

/* The paper's rig's noise times `level`, with its narrow bands at `pitch` times their frequency. */
void noise_design(struct microphone_noise *noise, double rate, double pitch, double level);

/* Normal number `which`, below NOISE_SOURCES, of those in 64 random bits. */
static inline double noise_normal(const struct microphone_noise *noise, uint64_t bits, int which)
{
    return noise->quantiles[bits >> which * QUANTILE_BITS & (QUANTILES - 1)];
}

/* The next sample, Pa. */
static inline double noise_next(const struct microphone_noise *restrict noise,
                                struct noise_state *restrict state, uint64_t bits)
{
    double out[NOISE_SOURCES];
#pragma GCC unroll 6
    for (int source = 0; source < NOISE_SOURCES; source++) {
        double in = noise_normal(noise, bits, source);
        out[source] = noise->b0[source] * in + state->first[source];
        state->first[source] =
            noise->b1[source] * in + state->second[source] - noise->a1[source] * out[source];
        state->second[source] = noise->b2[source] * in - noise->a2[source] * out[source];
    }
    return (out[0] + out[2] + out[4]) + (out[1] + out[3] + out[5]);
}
