/* Carries a growth rate's recent course forward, to warn before it crosses zero. Real-time safe. */
#pragma once

enum {
    TREND_POINTS = 40 /* a tenth of a second apart */
};

/* Start from {0}. */
struct growth_trend {
    double rates[TREND_POINTS], powers[TREND_POINTS]; /* oldest first: 1/s, and s */
    unsigned count;
    double since_point; /* s */
    double time_left;   /* s; 0 if it is not heading for zero */
};

/* `spread` is the rate's standard deviation, `power` is A^2 over the forcing, and `elapsed` is in
 * s. */
void growth_trend_update(struct growth_trend *trend, double rate, double spread, double power,
                         double elapsed);

/* Seconds until the growth rate reaches zero, or NaN if it is not heading there. */
double growth_trend_time_left(const struct growth_trend *trend);
