/*
 * Splits what the microphones hear into spatial channels. On each ring, every order that its angles
 * resolve has a channel to itself, and one more takes what is left. So modes of different orders
 * do not hide each other, however near their frequencies are. Real-time safe.
 */
#pragma once

#include "filter/config.h"

/* A channel is one or more components, and there are as many components as microphones in use. */
struct spatial_channels {
    unsigned count;
    struct spatial_channel {
        unsigned first, size; /* its components */
    } each[MAX_MICROPHONES];

    /* Component j is the sum of weights[j][m] p_m. White noise keeps its power in a channel. */
    double weights[MAX_MICROPHONES][MAX_MICROPHONES];
};

/* `usable` has a bit for each microphone. */
void spatial_channels_init(struct spatial_channels *channels, const struct twin_config *config,
                           uint32_t usable);
