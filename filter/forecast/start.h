/* What a mode's forecast starts from, and what may be changed in it. Nothing is real-time safe. */
#pragma once

#include "filter/forecast/states.h"

/* The parameters that may be given another value, in the units of their columns. */
enum changed_parameter {
    CHANGED_NU,
    CHANGED_C2BETA,
    CHANGED_KAPPA,
    CHANGED_EPSILON,
    CHANGED_THETA_BETA,
    CHANGED_THETA_EPSILON,
    CHANGED_FORCING,
    CHANGED_PARAMETERS,
};

/* They apply in this order. NaN leaves a value as it is. */
struct model_change {
    double growth_rate, growth_rate_sd; /* 1/s: in place of the present one and its trend */
    double parameters[CHANGED_PARAMETERS];
    double added_growth_rate; /* 1/s */
};

struct forecast_start {
    double order;                       /* two components if it is above 0, and otherwise one */
    struct posterior posterior;         /* with a forcing, in any profile */
    double growth_rate, growth_rate_sd; /* 1/s; they overrule the posterior's */
    double slope, slope_sd;             /* 1/s^2: the growth rate's trend */
    bool on_limit_cycle;
    double level;       /* Pa: the mean amplitude that the model is still to be scaled to, or 0 */
    double level_error; /* of a limit cycle's power, as a fraction */
    bool tracked;       /* if not, the mode is linear and symmetric, and only its level is known */
    struct model_change change;
};

/* `posterior` and `recent` are NULL for a mode that has none. Nothing is changed in it yet. */
struct forecast_start forecast_start_of(const struct mode_estimate *mode,
                                        const struct posterior *posterior,
                                        const struct recent_states *recent);

/* Makes the model's level `factor` times as large. A limit cycle keeps its forcing. */
void forecast_start_scale(struct forecast_start *start, double factor);

/* Whether the data have shown at what amplitude the mode saturates. */
bool forecast_start_knows_saturation(const struct forecast_start *start);

/* One set of the model's variables. */
struct model_member {
    double values[VARIABLES];
    double forcing; /* G, Pa^2/s */
    double slope;   /* 1/s^2 */
};

/* The best estimate, with the change and without a trend. */
struct model_member forecast_start_best(const struct forecast_start *start);

/* Draws members that span what is not known, each with the change. */
struct random;
void forecast_start_draw(const struct forecast_start *start, struct random *random,
                         struct model_member *members, unsigned count);
