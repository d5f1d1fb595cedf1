/* What the forecast and the map learn from: the twin's results at one instant. Real-time safe. */
#pragma once

#include "filter/forecast/langevin.h"
#include "filter/modes.h"
#include "filter/posterior.h"

enum {
    RIG_CONDITIONS = 8,
    SAMPLES_PER_SECOND = 20,
};

/* The twin's own results, from twin_rig() and twin_save(). */
struct twin_results {
    const struct rig_estimate *rig;
    const struct saved_mode *saved;
    unsigned saved_count;
};

/* A mode's amplitude in Pa, and its nature and orientation in rad. NaN is "not known". */
enum mode_quantity {
    QUANTITY_AMPLITUDE,
    QUANTITY_NATURE,
    QUANTITY_ORIENTATION,
    QUANTITIES,
};

struct mode_sample {
    unsigned mode;
    float order, frequency;            /* NaN for a learnt shape; Hz */
    float growth_rate, growth_rate_sd; /* 1/s; NaN unless it is the mode's own, and is known */
    float state[QUANTITIES];
};

/* Plain data. It lists the modes that the twin is hearing. */
struct rig_sample {
    double time; /* s */
    double conditions[RIG_CONDITIONS];
    unsigned count;
    struct mode_sample modes[MAX_MODES];
    struct langevin_model model; /* of the paper profile's mode, if it has a forcing */
};

/* Conditions beyond `condition_count` are NaN. */
void rig_sample_take(struct rig_sample *sample, struct twin_results results, double time,
                     const double *conditions, unsigned condition_count);

/* The posterior of the mode with that number, or NULL if it has no tracker. */
const struct posterior *results_posterior(struct twin_results results, unsigned mode);

/* From the envelopes z_a and z_b of a mode of that order. */
void mode_quantities(const double state[STATES], double order, float quantities[QUANTITIES]);
