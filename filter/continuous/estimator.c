/* The default estimator's life cycle, and its results. */
#include "filter/continuous/continuous.h"

#include "filter/continuous/constants.h"
#include "filter/continuous/model_error.h"
#include "filter/continuous/trainer.h"

#include <stdlib.h>
#include <string.h>

static struct continuous *own(const struct estimator *estimator)
{
    return (struct continuous *)estimator;
}

static bool check(const struct twin_config *config, struct error *error)
{
    if (config->members < MIN_MEMBERS)
        return error_set_key(error, "twin.members",
                             "%u members cannot span the %d variables of the continuous profile: "
                             "use at least %d",
                             config->members, VARIABLES, MIN_MEMBERS);
    unsigned longest = (unsigned)(LONGEST_BLOCK * config->rate);
    if (config->decimation != 0 &&
        (config->decimation < SHORTEST_BLOCK || config->decimation > longest))
        return error_set_key(error, "twin.decimation",
                             "the continuous profile cannot observe the state in blocks of %u "
                             "samples: use auto, or %d to %u",
                             config->decimation, SHORTEST_BLOCK, longest);
    return true;
}

static void destroy(struct estimator *estimator)
{
    envelope_destroy(own(estimator)->ensemble);
    bias_destroy(&own(estimator)->bias);
    free(estimator);
}

static struct estimator *create(const struct twin_config *config, const struct bias_model *network,
                                struct training *training, struct error *error)
{
    struct continuous *filter = lanes_allocate(1, sizeof *filter);
    if (!filter)
        return NULL;
    filter->config = config;
    filter->newest.kernels = KERNELS_CHOOSE(state_filter_kernels);
    filter->ensemble = envelope_create(config->members, config->seed);
    if (!filter->ensemble || !bias_create(&filter->bias, config, network, training, error)) {
        destroy(&filter->base);
        return NULL;
    }
    return &filter->base;
}

/* The state is known at the block's centre. Results are given at its newest sample. */
static double complex newest_state(const struct continuous *filter, double state[STATES])
{
    double complex rotation =
        time_step_rotation(&filter->timing.to_newest, filter->moments.mean[OMEGA]);
    scale_phasors((const double *)filter->newest.z, rotation, STATES / 2, state);
    return rotation;
}

static void pressure(const struct estimator *estimator, struct pressure *pressure)
{
    const struct continuous *filter = own(estimator);
    double state[STATES];
    double complex rotation = newest_state(filter, state) * filter->newest.bias_turn;
    pressure->frequency = filter->moments.mean[OMEGA] * (0.5 / M_PI);
    for (unsigned m = 0; m < filter->config->microphones; m++) {
        double complex model = observation_operator_apply(&filter->h, m, state);
        double complex bias = rotation * complex_at(filter->observations.bias, m);
        pressure->model[m] = creal(model);
        pressure->bias[m] = creal(bias);
        pressure->p[m] = creal(model + bias);
        pressure->quadrature[m] = -cimag(model + bias);
        pressure->shift[m] = filter->shift[m];
    }
}

static void posterior(const struct estimator *estimator, struct posterior *posterior)
{
    const struct continuous *filter = own(estimator);
    memcpy(posterior->mean, filter->moments.mean, sizeof posterior->mean);
    newest_state(filter, posterior->mean);
    for (int row = 0; row < VARIABLES; row++)
        memcpy(posterior->covariance[row], filter->moments.covariance[row],
               sizeof posterior->covariance[row]);
    if (filter->running)
        model_error_apply(filter, posterior);

    posterior->forcing = continuous_forcing(filter);
    for (unsigned m = 0; m < filter->config->microphones; m++)
        posterior->noise[m] =
            filter->running ? filter->noise.stretch * noise_variance(&filter->noise, m) : 0;
}

static void status(const struct estimator *estimator, struct twin_status *status)
{
    const struct continuous *filter = own(estimator);
    if (!filter->running)
        return;
    /* The half-power points of the Kalman filter, or of the block if that is narrower. */
    double gain = filter->noise.whiteness.gain,
           frequency = filter->moments.mean[OMEGA] / (2 * M_PI);
    double half_width =
        lesser(gain / sqrt(greater(1 - gain, 0.01)) / (2 * M_PI), 0.44) / filter->timing.step.time;
    status->band_low = frequency - half_width;
    status->band_high = frequency + half_width;
    status->forcing = continuous_forcing(filter);
    status->innovation = filter->nis;
    for (unsigned m = 0; m < filter->config->microphones; m++) {
        status->sensors[m].noise = sqrt(filter->timing.blocks * noise_variance(&filter->noise, m));
        status->sensors[m].gain = cabs(observation_operator_gain(&filter->h, m));
        status->sensors[m].phase = carg(observation_operator_gain(&filter->h, m));
    }
}

static void adopt(struct estimator *estimator)
{
    bias_adopt(&own(estimator)->bias);
    bias_set_operator(&own(estimator)->bias, &own(estimator)->observations);
}

static const struct bias_model *network(const struct estimator *estimator)
{
    return own(estimator)->bias.active ? own(estimator)->bias.network : NULL;
}

const struct estimator_methods continuous_estimator = {
    .follows_survey = true,
    .settling_time = SETTLING_TIME,
    .check = check,
    .create = create,
    .destroy = destroy,
    .start = continuous_start,
    .step = continuous_step,
    .pressure = pressure,
    .posterior = posterior,
    .status = status,
    .adopt = adopt,
    .network = network,
    .create_trainer = continuous_trainer_create,
};
