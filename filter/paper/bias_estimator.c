#include "filter/paper/bias_estimator.h"

#include <math.h>
#include <string.h>

enum {
    DIRECTIONS = 4 /* that the ESN follows, of which the modal pressures need two */
};

void paper_bias_clear(struct paper_bias *estimator, const struct resolved_config *resolved)
{
    double steps = (double)resolved->decimation / resolved->settings.network_step;
    double phase_step =
        2 * M_PI * resolved->frequency * resolved->substeps * resolved->substep_time;
    *estimator = (struct paper_bias){.esn = estimator->esn,
                                     .states = estimator->states,
                                     .neurons = esn_shape(estimator->esn)->neurons,
                                     .overshoot = ceil(steps) - steps,
                                     .phase_step = phase_step,
                                     .microphones = resolved->microphones,
                                     .step_cosine = cos(phase_step),
                                     .step_sine = sin(phase_step),
                                     .washout_left = resolved->settings.washout,
                                     .needs_washout = true};
    esn_clear(estimator->esn);
}

void paper_bias_forecast(struct paper_bias *estimator, unsigned steps)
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
static void interpolate(struct paper_bias *estimator, double ago)
{
    const size_t neurons = estimator->neurons;
    const double half = estimator->phase_step / 2, *states = estimator->states;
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

void paper_bias_rewind(struct paper_bias *estimator)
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

void paper_bias_set_innovation(struct paper_bias *estimator, const struct resolved_config *resolved,
                               const double *samples, uint32_t usable, const double eta[2])
{
    for (unsigned k = 0; k < estimator->microphones; k++)
        if (usable >> k & 1)
            estimator->input[k] =
                samples[k] - resolved->shapes[k][0] * eta[0] - resolved->shapes[k][1] * eta[1];
}

/* The innovation falls as the model's pressure rises, where there is a sample to compare. */
static void set_directions(struct paper_bias *estimator, const struct resolved_config *resolved,
                           uint32_t usable)
{
    double directions[MAX_MICROPHONES][DIRECTIONS] = {0};
    for (unsigned k = 0; k < estimator->microphones; k++)
        for (int mode = 0; mode < 2; mode++)
            directions[k][mode] = usable >> k & 1 ? -resolved->shapes[k][mode] : 0;
    esn_set_directions(estimator->esn, directions[0]);
    estimator->directed = usable;
}

void paper_bias_jacobian(struct paper_bias *estimator, const struct resolved_config *resolved,
                         uint32_t usable, double slopes[][2])
{
    const unsigned microphones = estimator->microphones;
    if (estimator->directed != usable)
        set_directions(estimator, resolved, usable);

    /* The derivative is that of the step to come, so take it and then take it back. */
    double all[DIRECTIONS * 2 * MAX_MICROPHONES];
    esn_get_state(estimator->esn, estimator->states);
    esn_step(estimator->esn, estimator->input, NULL);
    esn_jvp(estimator->esn, all);
    esn_set_state(estimator->esn, estimator->states);
    for (unsigned k = 0; k < microphones; k++) {
        slopes[k][0] = all[k];
        slopes[k][1] = all[2 * microphones + k];
    }
}

bool paper_bias_is_within(const struct paper_bias *estimator, double limit)
{
    bool within = true;
    for (unsigned k = 0; k < 2 * estimator->microphones; k++)
        within &= fabs(estimator->outputs[k]) <= limit;
    return within;
}
