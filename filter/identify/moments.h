/* The statistics of an envelope that need no model: its level, its scatter and its steadiness. */
#pragma once

#include "filter/identify/envelope.h"

struct envelope_moments {
    struct stokes mean;         /* of z z^H, with the noise */
    struct uncertain power;     /* the mean of |z|^2 less the noise, Pa^2 */
    struct uncertain frequency; /* the mean rate of the phase, Hz */

    /* The variance of |z|^2 over a linear mode's: 1 if noise drives it, 0 on a clean cycle. */
    struct uncertain scatter;

    /* From the lowest quarter of the record to the highest, if that is more than chance; else 0. */
    double level_change;     /* the logarithm of a ratio of amplitudes */
    double frequency_change; /* Hz */
    bool loud_cycle; /* the loudest tenth of the record has the steadiness of a limit cycle */
    bool falls;      /* each tenth of it is quieter than the one before, as in a free decay */
    double batch_power[BATCHES];
};

/* `noise` is the power of the noise in each component, Pa^2. */
void moments_measure(const struct envelope_series *series, double noise,
                     struct envelope_moments *moments);

/*
 * Whether the series is one sinusoid within a bin of `frequency` Hz and a `floor` in Pa^2/Hz, and
 * nothing else. Turbulence would make a limit cycle's phase diffuse.
 */
bool moments_is_pure(const struct envelope_series *series, double frequency, double floor);
