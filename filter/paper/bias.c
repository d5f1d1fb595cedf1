#include "filter/paper/bias.h"

#include <math.h>
#include <string.h>

enum {
    DIRECTIONS = 4 /* that the ESN follows, of which the modal pressures need two */
};

void bias_clear(struct bias_estimator *estimator, const struct paper_plan *plan)
{
    double steps = (double)plan->decimation / plan->table.network_step;
    double turn = 2 * M_PI * plan->frequency * plan->substeps * plan->substep_time;
    *estimator = (struct bias_estimator){.esn = estimator->esn,
                                         .states = estimator->states,
                                         .neurons = esn_shape(estimator->esn)->neurons,
                                         .overshoot = ceil(steps) - steps,
                                         .turn = turn,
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
        if (estimator->overshoot > 0) {
            memcpy(estimator->states, estimator->states + estimator->neurons,
                   estimator->neurons * sizeof(double));
            esn_get_state(estimator->esn, estimator->states + estimator->neurons);
        }
        esn_step(estimator->esn, step == 0 ? estimator->input : innovation, outputs);
    }
    memcpy(estimator->input, innovation, size);
}

/* Sets the reservoir to what it was `ago` steps back, exactly so for an offset and a sinusoid. */
static void interpolate(struct bias_estimator *estimator, double ago)
{
    const size_t neurons = estimator->neurons;
    const double half = estimator->turn / 2, *states = estimator->states;
    double weights[3] = {1, 1, 1}, *blend = estimator->states + 3 * neurons;
    for (int own = 0; own < 3; own++)
        for (int other = 0; other < 3; other++)
            if (other != own)
                weights[own] *= sin(half * (2 - ago - other)) / sin(half * (own - other));
    for (size_t k = 0; k < neurons; k++)
        blend[k] = weights[0] * states[k] + weights[1] * states[neurons + k] +
                   weights[2] * states[2 * neurons + k];
    esn_set_state(estimator->esn, blend);
    esn_output(estimator->esn, estimator->outputs);
}

void bias_rewind(struct bias_estimator *estimator)
{
    const size_t size = estimator->microphones * sizeof(double);
    if (estimator->overshoot == 0)
        return;
    esn_get_state(estimator->esn, estimator->states + (size_t)2 * estimator->neurons);
    interpolate(estimator, estimator->overshoot + 1);
    memcpy(estimator->earlier_bias, estimator->outputs, size);
    interpolate(estimator, estimator->overshoot);
    memcpy(estimator->input, estimator->outputs + estimator->microphones, size);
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
    esn_get_state(estimator->esn, estimator->states);
    esn_step(estimator->esn, estimator->input, NULL);
    esn_slopes(estimator->esn, all);
    esn_set_state(estimator->esn, estimator->states);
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
