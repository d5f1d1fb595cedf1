/*
 * What the paper's profile needs for a forecast. Its model has no forcing, so its ensemble smooths
 * the state, and within seconds its parameters take up the turbulence. The meter takes the state
 * from the microphones, and carries the ensemble's early parameters on by Langevin regression. For
 * any other profile it does nothing. Real-time safe.
 */
#pragma once

#include "filter/config.h"
#include "filter/forecast/sample.h"

#include <complex.h>

struct state_meter {
    unsigned microphones; /* 0 if it is not needed */
    double rate;
    double weights[2][MAX_MICROPHONES]; /* give eta_a and eta_b by least squares */
    double complex pole;                /* of each of two resonators in a row; 0 until tuned */
    double complex stages[2][2];        /* by component */
    double last[2], gain;               /* eta, whose steps they are fed, and what undoes that */
    unsigned interval, countdown;       /* frames from one state to the next, and those left */
    unsigned samples;                   /* since the regression began */
    struct langevin langevin;
};

void state_meter_start(struct state_meter *meter, const struct twin_config *config);

/* Interleaved frames in Pa, or NULL for lost ones. */
void state_meter_feed(struct state_meter *meter, const double *frames, uint64_t count);

/* Puts the measured state and the model into the sample, which was taken from those results. */
void state_meter_read(struct state_meter *meter, struct twin_results results,
                      struct rig_sample *sample);
