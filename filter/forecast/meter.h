/*
 * The mode's state as the microphones give it, for the paper's profile. That has no forcing, so its
 * ensemble smooths the state, and loses it on a stable rig. For any other profile it does nothing.
 * Real-time safe.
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
};

void state_meter_start(struct state_meter *meter, const struct twin_config *config);

/* Interleaved frames in Pa, or NULL for lost ones. */
void state_meter_feed(struct state_meter *meter, const double *frames, uint64_t count);

/* Puts what it has measured in place of the sample's state, and follows the mode's frequency. */
void state_meter_read(struct state_meter *meter, struct rig_sample *sample);
