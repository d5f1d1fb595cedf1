/* Learns the map from the twin's results, and checks the rig against it. Not real-time safe. */
#pragma once

#include "filter/forecast/map.h"

/* A mode that no longer behaves as the map had it. */
struct map_departure {
    unsigned mode;
    double frequency;          /* Hz */
    double measured, expected; /* growth rates, 1/s */
};

/* Start from {}. It gathers the samples of a second into a point for each mode. */
struct map_learner {
    double time;                   /* s, of the last sample */
    double latest[RIG_CONDITIONS]; /* the conditions in that sample */
    double lagged[RIG_CONDITIONS]; /* as the twin's estimates have followed them */
    double steps[RIG_CONDITIONS];  /* that each one's jitter has been averaged over */
    bool begun;

    unsigned samples, count;
    struct mode_sums {
        unsigned mode, samples;
        double order;
        struct map_point sums;
    } modes[MAX_MODES];
};

/*
 * Takes SAMPLES_PER_SECOND samples a second. Returns how many departures it wrote, for each of
 * which the map has begun to learn that mode's level afresh. `work` is only memory.
 */
unsigned map_learn(struct map_learner *learner, struct growth_map *map,
                   const struct rig_sample *sample, struct regression *work,
                   struct map_departure departures[MAX_MODES]);

/* The variance of the twin's mean growth rate over `seconds`, from its error bar `sd`, 1/s^2. */
double mean_rate_variance(double growth_rate, double sd, double seconds);
