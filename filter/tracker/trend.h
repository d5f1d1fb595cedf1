/* Detects that a stable mode's damping is running out, and says when it will. Real-time safe. */
#pragma once

#include <stdbool.h>

enum {
    TREND_POINTS = 150 /* a tenth of a second apart */
};

struct trend_sample {
    double growth_rate, spread; /* 1/s, and its standard deviation */
    double power;               /* A^2, Pa^2 */
    double forcing;             /* G, Pa^2/s; 0 if the estimator has none */
    unsigned components;        /* of the mode */
    int stability;              /* its verdict */
};

/* Start from {0}. */
struct growth_trend {
    double ringing[TREND_POINTS]; /* A^2 / G, oldest first, s */
    unsigned count;
    bool was_stable;                            /* a trend is a way out of stability */
    double damping;                             /* the mean over those points, 1/s */
    double gustiness;                           /* the mean square step of log G between them */
    double last_forcing;                        /* at the last one */
    double since_point, power_sum, forcing_sum; /* s, and the integrals over that time */
    double time_left;                           /* s; 0 if it is not heading for zero */
};

/* `elapsed` is the time since the last call, s. */
void growth_trend_update(struct growth_trend *trend, const struct trend_sample *sample,
                         double elapsed);

/* Seconds until the growth rate reaches zero, or NaN if it is not heading there. */
double growth_trend_time_left(const struct growth_trend *trend);
