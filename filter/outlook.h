/* What the amplitude will do if the rig is left as it is: a Monte Carlo run from a belief. */
#pragma once

#include "filter/belief.h"

enum {
    OUTLOOK_POINTS = 21,
    OUTLOOK_MAX_SECONDS = 60
};

struct outlook {
    double ahead[OUTLOOK_POINTS]; /* s, evenly spaced from 0 */
    double low[OUTLOOK_POINTS], median[OUTLOOK_POINTS], high[OUTLOOK_POINTS]; /* 5, 50, 95 %, Pa */
    double unstable; /* the probability that the growth rate is positive */
};

/* For 0 < seconds <= OUTLOOK_MAX_SECONDS. Can take tenths of a second: not real-time safe. */
void outlook_compute(const struct belief *belief, unsigned order, double seconds, unsigned seed,
                     struct outlook *outlook);
