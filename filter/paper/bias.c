#include "filter/paper/bias.h"

#include <math.h>
#include <string.h>

enum {
    DIRECTIONS = 4 /* that the ESN follows, of which the modal pressures need two */
};

void bias_clear(struct bias_estimator *estimator, const struct paper_plan *plan)
{
    double turn = 2 * M_PI * plan->frequency * plan->substeps * plan->substep_time;
    *estimator = (struct bias_estimator){.esn = estimator->esn,
                                         .saved_state = estimator->saved_state,
                                         .microphones = plan->microphones,
                                         .turn_cosine = cos(turn),
                                         .turn_sine = sin(turn),
                                         .washout_left = plan->table.washout,
                                         .silent = true};
    esn_clear(estimator->esn);
}

void bias_forecast(struct bias_estimator *estimator, unsigned steps)
{
    const size_t size = estimator->microphones * sizeof(double);
    double *outputs = estimator->outputs, *innovation = outputs + estimator->microphones;
    for (unsigned step = 0; step < steps; step++) {
        if (step + 1 == steps)
            memcpy(estimator->earlier_bias, outputs, size);
        esn_step(estimator->esn, step == 0 ? estimator->input : innovation, outputs);
    }
    memcpy(estimator->input, innovation, size);
}

void bias_hear(struct bias_estimator *estimator, const struct paper_plan *plan,
               const double *samples, uint32_t usable, const double modes[2])
{
    for (unsigned k = 0; k < estimator->microphones; k++)
        if (usable >> k & 1)
            estimator->input[k] =
                samples[k] - plan->shapes[k][0] * modes[0] - plan->shapes[k][1] * modes[1];
}

/* The innovation falls as the model's pressure rises, where there is a sample to compare. */
static void direct(struct bias_estimator *estimator, const struct paper_plan *plan, uint32_t usable)
{
    double directions[MAX_MICROPHONES][DIRECTIONS] = {0};
    for (unsigned k = 0; k < estimator->microphones; k++)
        for (int mode = 0; mode < 2; mode++)
            directions[k][mode] = usable >> k & 1 ? -plan->shapes[k][mode] : 0;
    esn_set_directions(estimator->esn, directions[0]);
    estimator->directed = usable;
}

void bias_slopes(struct bias_estimator *estimator, const struct paper_plan *plan, uint32_t usable,
                 double slopes[][2])
{
    const unsigned microphones = estimator->microphones;
    if (estimator->directed != usable)
        direct(estimator, plan, usable);

    /* The derivative is that of the step to come, so take it and then take it back. */
    double all[DIRECTIONS * 2 * MAX_MICROPHONES];
    esn_get_state(estimator->esn, estimator->saved_state);
    esn_step(estimator->esn, estimator->input, NULL);
    esn_slopes(estimator->esn, all);
    esn_set_state(estimator->esn, estimator->saved_state);
    for (unsigned k = 0; k < microphones; k++) {
        slopes[k][0] = all[k];
        slopes[k][1] = all[2 * microphones + k];
    }
}

bool bias_is_within(const struct bias_estimator *estimator, double limit)
{
    bool within = true;
    for (unsigned k = 0; k < 2 * estimator->microphones; k++)
        within &= fabs(estimator->outputs[k]) <= limit;
    return within;
}
