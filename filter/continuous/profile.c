/* The continuous profile as the twin sees it: its life cycle, and the reading of its results. */
#include "filter/continuous/continuous.h"

#include "dsp/arithmetic.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double LONGEST_BLOCK = 0.03; /* s: beyond it a step cannot hold a growth rate */
static const double FORCING_ERROR = 0.07;
enum {
    SHORTEST_BLOCK = 4
};

static struct continuous *own(const struct profile *profile)
{
    return (struct continuous *)profile;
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

static void destroy(struct profile *profile)
{
    envelope_destroy(own(profile)->ensemble);
    bias_destroy(&own(profile)->bias);
    free(profile);
}

static struct profile *create(const struct twin_config *config, const struct bias_model *network,
                              struct error *error)
{
    struct continuous *twin = lanes_allocate(1, sizeof *twin);
    if (!twin)
        return NULL;
    twin->base.methods = &continuous_profile;
    twin->config = config;
    twin->ensemble = envelope_create(config->members, config->seed);
    if (!twin->ensemble || !bias_create(&twin->bias, config, network, error)) {
        destroy(&twin->base);
        return NULL;
    }
    return &twin->base;
}

static unsigned block_length(const struct profile *profile)
{
    return own(profile)->tuning.length;
}

static double block_frequency(const struct profile *profile)
{
    return own(profile)->tuning.omega * (0.5 / M_PI);
}

/* The state is known at the block's centre. Results are given at its newest sample. */
static double complex newest_state(const struct continuous *twin, double state[STATES])
{
    const double *mean = twin->moments.mean;
    double complex rotation = tuning_rotation(&twin->tuning.to_newest, mean[OMEGA]);
    for (size_t mode = 0; mode < 2; mode++) {
        double complex turned = rotation * observed(mean, mode);
        state[2 * mode] = creal(turned);
        state[2 * mode + 1] = cimag(turned);
    }
    return rotation;
}

static void pressure(const struct profile *profile, struct pressure *pressure)
{
    const struct continuous *twin = own(profile);
    double state[STATES];
    double complex rotation = newest_state(twin, state);
    pressure->frequency = twin->moments.mean[OMEGA] * (0.5 / M_PI);
    for (unsigned m = 0; m < twin->config->microphones; m++) {
        double complex model = shape_hear(&twin->shape, m, state);
        double complex bias = rotation * observed(twin->observations.bias, m);
        pressure->model[m] = creal(model);
        pressure->bias[m] = creal(bias);
        pressure->p[m] = creal(model + bias);
        pressure->quadrature[m] = -cimag(model + bias);
        pressure->shift[m] = twin->shift[m];
    }
}

static void copy_moments(const struct continuous *twin, struct posterior *posterior)
{
    memcpy(posterior->mean, twin->moments.mean, sizeof posterior->mean);
    for (int row = 0; row < VARIABLES; row++)
        memcpy(posterior->covariance[row], twin->moments.covariance[row],
               sizeof posterior->covariance[row]);
    /* Every rate is measured against the forcing, which the ensemble takes as exact and is not. */
    double rate =
        greater(fabs(posterior->mean[NU]), drift_saturation(&twin->drift, &twin->moments));
    posterior->covariance[NU][NU] += square(FORCING_ERROR * rate);
}

static double forcing_of(const struct continuous *twin)
{
    return twin->running ? 2 * twin->noise.forcing / twin->tuning.stride.time : 0;
}

static void believe(const struct profile *profile, struct posterior *posterior)
{
    const struct continuous *twin = own(profile);
    *posterior = (struct posterior){.forcing = forcing_of(twin)};
    copy_moments(twin, posterior);
    newest_state(twin, posterior->mean);
    for (unsigned m = 0; twin->running && m < twin->config->microphones; m++)
        posterior->noise[m] = noise_variance(&twin->noise, m);
}

static void estimate(const struct profile *profile, struct estimate *estimate)
{
    struct posterior posterior;
    copy_moments(own(profile), &posterior);
    newest_state(own(profile), posterior.mean);
    posterior_to_estimate(&posterior, estimate);
}

static void growth(const struct profile *profile, double *rate, double *spread)
{
    struct posterior posterior;
    copy_moments(own(profile), &posterior);
    posterior_growth_rate(&posterior, rate, spread);
    /* However uncertain its size, the sign is plain from the amplitude. */
    if (own(profile)->drift.self_sustained && *rate > 0)
        *spread = 0;
}

static void status(const struct profile *profile, struct twin_status *status)
{
    const struct continuous *twin = own(profile);
    status->network = twin->bias.active     ? NETWORK_ACTIVE
                      : twin->config->train ? NETWORK_TRAINING
                                            : NETWORK_OFF;
    if (!twin->running)
        return;
    /* The half-power points of the Kalman filter, or of the block if that is narrower. */
    double gain = twin->noise.gain, frequency = twin->moments.mean[OMEGA] / (2 * M_PI);
    double half_width =
        lesser(gain / sqrt(greater(1 - gain, 0.01)) / (2 * M_PI), 0.44) / twin->tuning.stride.time;
    status->band_low = frequency - half_width;
    status->band_high = frequency + half_width;
    status->forcing = forcing_of(twin);
    status->innovation = twin->surprise;
    for (unsigned m = 0; m < twin->config->microphones; m++) {
        status->sensors[m].noise = sqrt(noise_variance(&twin->noise, m));
        status->sensors[m].gain = cabs(shape_gain(&twin->shape, m));
        status->sensors[m].phase = carg(shape_gain(&twin->shape, m));
    }
}

static struct training_job *lesson_due(struct profile *profile)
{
    return bias_lesson_due(&own(profile)->bias);
}

static void lesson_done(struct profile *profile, struct training_job *lesson)
{
    (void)lesson; /* there is only the one */
    bias_adopt(&own(profile)->bias);
    bias_aim(&own(profile)->bias, &own(profile)->observations);
}

static void retrain(struct profile *profile)
{
    bias_retrain(&own(profile)->bias);
}

static const struct bias_model *network(const struct profile *profile)
{
    return own(profile)->bias.active ? own(profile)->bias.network : NULL;
}

const struct profile_methods continuous_profile = {
    .follows_survey = true,
    .settling_time = 0.3,
    .check = check,
    .create = create,
    .destroy = destroy,
    .start = continuous_start,
    .block_length = block_length,
    .block_frequency = block_frequency,
    .step = continuous_step,
    .pressure = pressure,
    .estimate = estimate,
    .growth = growth,
    .posterior = believe,
    .status = status,
    .lesson_due = lesson_due,
    .lesson_done = lesson_done,
    .retrain = retrain,
    .network = network,
};
