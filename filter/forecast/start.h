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
    /* Pa^2, or 0: a limit cycle's mean A^2 now, and in the model. The runs ahead take the first. */
    double power, power_sd, model_power;
    bool tracked; /* if not, the mode is linear and symmetric, and only its level is known */
    struct model_change change;
};

/* `posterior` and `recent` are NULL for a mode that has none. Nothing is changed in it yet. */
struct forecast_start forecast_start_of(const struct mode_estimate *mode,
                                        const struct posterior *posterior,
                                        const struct recent_states *recent);

/* Likewise, with the paper profile's regression in place of its ensemble and its growth rate. */
struct forecast_start forecast_start_regressed(const struct mode_estimate *mode,
                                               const struct langevin_model *model,
                                               const struct recent_states *recent);

/* Whether the data have shown at what amplitude the mode saturates. */
bool forecast_start_knows_saturation(const struct forecast_start *start);

/* One set of the model's variables. */
struct model_member {
    double values[VARIABLES];
    double forcing;          /* G, Pa^2/s */
    double slope, ramp_left; /* 1/s^2, and the s for which it lasts */
};

/* The best estimate, with the change and without a trend. */
struct model_member forecast_start_best(const struct forecast_start *start);

/* Draws members that span what is not known, each with the change. */
struct random;
void forecast_start_draw(const struct forecast_start *start, struct random *random,
                         struct model_member *members, unsigned count);
