/* One block of the continuous profile: forecast, estimate the bias, analyse, and learn. */
#include "filter/continuous/continuous.h"

#include "dsp/arithmetic.h"
#include "dsp/decimator.h"

#include <math.h>
#include <string.h>

/* Blocks. What changes slowly is attended to only now and then. */
enum {
    SETTLE_EVERY = 8,
    LONGEST_BRIDGE = 8,
    GAIN_BLOCKS = 64
};
static const double GAIN_TIME = 4; /* s */

/* An innovation of this power against the usual is a jump of the state, not of a parameter. */
static const double STARTLING = 9;

/* Running free, the mode grows to no more than this times the largest power that was seen. */
static const double FREE_GROWTH = 1e4;

/* After a fall of the power by this factor for this long, s, all that was learnt is out of scale.
 */
static const double FADED = 1e6, FADED_TIME = 0.3;

static void clear_bias(struct continuous *twin)
{
    memset(twin->observations.bias, 0, sizeof twin->observations.bias);
    memset(twin->observations.slopes, 0, sizeof twin->observations.slopes);
}

void continuous_start(struct profile *profile, double frequency, const struct posterior *earlier,
                      bool forget)
{
    struct continuous *twin = (struct continuous *)profile;
    twin->running = false;
    twin->opening = (struct opening){0};
    twin->resumes = earlier != NULL;
    if (earlier)
        twin->earlier = *earlier;
    if (frequency > 0)
        tuning_init(&twin->tuning, twin->config, 2 * M_PI * frequency);
    bias_restart(&twin->bias, forget);
    clear_bias(twin);
}

static void reshape(struct continuous *twin)
{
    shape_map(&twin->shape, &twin->observations);
    bias_aim(&twin->bias, &twin->observations);
}

/* Takes the state from one block alone. The parameters keep what they knew. */
static void take_state(struct continuous *twin, const double complex *heard)
{
    struct moments *moments = &twin->moments;
    const struct projection *projection = &twin->noise.projection;
    shape_fit(&twin->shape, projection, twin->noise.weights, heard, moments->mean);
    for (int state = 0; state < STATES; state++)
        for (int other = 0; other < VARIABLES; other++)
            moments->covariance[state][other] = moments->covariance[other][state] = 0;
    for (int part = 0; part < 2; part++) {
        moments->covariance[A_REAL + part][A_REAL + part] =
            2 * (square(projection->first) + square(projection->mixed));
        moments->covariance[B_REAL + part][B_REAL + part] = 2 * square(projection->second);
    }
}

static void begin(struct continuous *twin, const double complex *heard, uint32_t usable)
{
    const struct twin_config *config = twin->config;
    double interval = twin->tuning.stride.time;
    struct geometry geometry;
    geometry_init(&geometry, config);
    shape_init(&twin->shape, &geometry);
    if (config->order == 0)
        shape_set_gains(&twin->shape, twin->opening.gains);
    reshape(twin);

    noise_init(&twin->noise, config->microphones, twin->opening.roughness);
    if (twin->resumes)
        noise_resume(&twin->noise, config->microphones, twin->earlier.forcing * interval / 2,
                     twin->earlier.noise);
    noise_settle(&twin->noise, &twin->shape, usable, interval);

    twin->moments = (struct moments){0};
    take_state(twin, heard);
    drift_init(&twin->drift, &twin->moments, twin->shape.modes, twin->tuning.omega, config->rate,
               interval);
    twin->jumps = (struct jumps){0};
    if (twin->resumes)
        drift_resume(&twin->drift, &twin->moments, &twin->earlier);
    twin->running = true;
    twin->unseen = twin->unsettled = 0;
    twin->surprise = 1;
    twin->faded = 0;
}

static void add_to_states(struct continuous *twin, double variance)
{
    for (unsigned state = 0; state < 2 * twin->shape.modes; state++)
        twin->moments.covariance[state][state] += variance;
}

/* Without data the members would drift out of phase and their mean would fade, so one is run. */
static void run_free(struct continuous *twin, const struct stride *stride)
{
    double *mean = twin->moments.mean, peak = twin->drift.peak;
    envelope_coast(twin->ensemble, mean, stride);
    double power = state_power(mean), most = FREE_GROWTH * peak;
    if (mean[KAPPA] > 0) /* nor to where the saturation is too stiff for the step */
        most = lesser(most, 2 / (mean[KAPPA] * stride->time));
    if (power > most)
        for (int state = 0; state < STATES; state++)
            mean[state] *= sqrt(most / power);
}

static void settle(struct continuous *twin, const struct block *block, const double complex *heard)
{
    double interval = twin->tuning.stride.time, elapsed = twin->unsettled * interval;
    twin->unsettled = 0;
    if (block->assimilate)
        noise_settle(&twin->noise, &twin->shape, block->usable, interval);
    if (!block->assimilate || twin->unseen > 0) {
        drift_spread(&twin->drift, &twin->moments, elapsed);
        return;
    }
    bool faded = twin->drift.peak > FADED * (state_power(twin->moments.mean) + twin->noise.forcing);
    twin->faded = faded ? twin->faded + elapsed : 0;
    drift_follow(&twin->drift, &twin->moments, elapsed, 2 * twin->noise.forcing / interval,
                 block->quiet);
    if (twin->shape.modes == 2) /* for the status alone */
        shape_regress(&twin->shape, heard, twin->moments.mean, block->usable, elapsed / GAIN_TIME);
}

static void learn_gains(struct continuous *twin, const double complex *heard, uint32_t usable,
                        double interval)
{
    shape_regress(&twin->shape, heard, twin->moments.mean, usable, interval / GAIN_TIME);
    if (++twin->gain_blocks % GAIN_BLOCKS == 0) {
        shape_adopt_regression(&twin->shape);
        reshape(twin);
    }
}

static void analyse(struct continuous *twin, const struct block *block, const double complex *heard,
                    double complex rotation, double interval)
{
    struct observations *observations = &twin->observations;
    const struct shape *shape = &twin->shape;
    double complex expected[MAX_MICROPHONES], innovations[MAX_MICROPHONES];
    for (size_t m = 0; m < shape->microphones; m++) {
        expected[m] = shape_hear(shape, m, twin->moments.mean);
        innovations[m] =
            block->usable >> m & 1 ? heard[m] - expected[m] - observed(observations->bias, m) : 0;
    }
    double weights[MAX_MICROPHONES], kept[MAX_MICROPHONES];
    double surprise = noise_weigh(&twin->noise, shape, innovations, rotation,
                                  state_power(twin->moments.mean), weights, kept);
    twin->surprise += (lesser(surprise, 100) - twin->surprise) * (1.0 / 1024);

    double real_weight = 1 / block->fit->real_variance,
           imaginary_weight = 1 / block->fit->imaginary_variance;
    double complex along = 0;
    double expected_power = 0;
    for (size_t m = 0; m < shape->microphones; m++) {
        twin->bias.misses[m] = kept[m] * innovations[m] + observed(observations->bias, m);
        observations->innovation[2 * m] = creal(innovations[m]);
        observations->innovation[2 * m + 1] = cimag(innovations[m]);
        observations->weight[2 * m] = weights[m] * real_weight;
        observations->weight[2 * m + 1] = weights[m] * imaginary_weight;
        along += weights[m] * conj(expected[m]) * innovations[m];
        expected_power += weights[m] * power_of(expected[m]);
    }

    if (surprise > STARTLING)
        add_to_states(twin, (surprise - STARTLING) /
                                (twin->noise.projection.precision * twin->noise.share));
    double usual =
        twin->noise.wide_power / twin->noise.share * greater(surprise * (1 / STARTLING), 1);
    jumps_notice(&twin->jumps, &twin->drift, &twin->moments, along, expected_power * usual,
                 interval);
    observations->gamma = isnan(twin->config->gamma) ? 1 : twin->config->gamma;
    for (unsigned state = 0; state < 2 * shape->modes; state++)
        observations->forcing[state] = twin->noise.forcing;
    envelope_analyse(twin->ensemble, &twin->moments, observations);

    for (size_t m = 0; m < shape->microphones; m++) {
        double complex moved =
            block->usable >> m & 1 ? shape_hear(shape, m, twin->moments.mean) - expected[m] : 0;
        twin->bias.residuals[m] = twin->bias.misses[m] - moved;
    }
}

static bool is_lost(const struct continuous *twin)
{
    double sum = twin->noise.forcing + twin->observations.bias[0];
    for (int variable = 0; variable < VARIABLES; variable++)
        sum += square(twin->moments.mean[variable]) + twin->moments.covariance[variable][variable];
    return !(sum < 1e40);
}

/* The next blocks are an opening. Until they are in, the estimate is silence. */
static void restart(struct continuous *twin)
{
    double omega = twin->tuning.omega;
    continuous_start(&twin->base, omega / (2 * M_PI), NULL, false);
    twin->moments = (struct moments){0};
    drift_init(&twin->drift, &twin->moments, twin->shape.modes, omega, twin->config->rate,
               twin->tuning.stride.time);
}

enum step_result continuous_step(struct profile *profile, const struct block *block)
{
    struct continuous *twin = (struct continuous *)profile;
    unsigned microphones = twin->config->microphones;
    double complex heard[MAX_MICROPHONES];
    for (unsigned m = 0; m < microphones; m++)
        heard[m] =
            block->usable >> m & 1 ? CMPLX(block->fit->real[m], block->fit->imaginary[m]) : 0;
    twin->shift = block->shift;
    struct stride stride = tuning_advance(&twin->tuning, twin->config);

    if (!twin->running) {
        if (!block->observable ||
            !opening_add(&twin->opening, microphones, heard, block->usable, stride.rotation))
            return STEP_WAITING;
        begin(twin, heard, block->usable);
        if (block->assimilate)
            return STEP_ANALYSED;
        memset(twin->moments.mean, 0, STATES * sizeof(double));
        twin->unseen = LONGEST_BRIDGE + 1;
        return STEP_FORECAST;
    }

    if (block->leapt > 0)
        twin->unseen += LONGEST_BRIDGE + 1 + block->leapt / block->length;
    double complex rotation = tuning_rotation(&stride, twin->moments.mean[OMEGA]);
    if (twin->unseen > LONGEST_BRIDGE)
        run_free(twin, &stride);
    else
        envelope_forecast(twin->ensemble, &twin->moments, &stride);
    stage_timer_mark(&twin->config->timer, STAGE_FORECAST);
    if (++twin->unsettled >= SETTLE_EVERY ||
        (block->assimilate && block->usable != twin->noise.usable))
        settle(twin, block, heard);
    bias_predict(&twin->bias, twin->moments.mean, rotation, twin->noise.forcing,
                 &twin->observations);
    stage_timer_mark(&twin->config->timer, STAGE_NETWORK);

    if (!block->assimilate) {
        if (twin->unseen <= LONGEST_BRIDGE)
            add_to_states(twin, twin->noise.forcing);
        twin->unseen++;
        for (size_t m = 0; m < microphones; m++) /* closed loop: the network is fed its own bias */
            twin->bias.residuals[m] = twin->bias.misses[m] = observed(twin->observations.bias, m);
    } else if (twin->unseen > LONGEST_BRIDGE) {
        take_state(twin, heard);
        if ((double)twin->unseen * stride.time > 0.1)
            jumps_allow(&twin->jumps, &twin->drift, &twin->moments);
        clear_bias(twin);
        memset(twin->bias.residuals, 0, sizeof twin->bias.residuals);
        twin->unseen = 0;
    } else {
        if (twin->shape.modes == 1 && microphones > 1)
            learn_gains(twin, heard, block->usable, stride.time);
        analyse(twin, block, heard, rotation, stride.time);
        bias_record(&twin->bias, &twin->observations, &twin->shape, &stride, block->quiet);
        twin->unseen = 0;
    }

    if (is_lost(twin)) {
        restart(twin);
        return STEP_RESTARTED;
    }
    if (twin->faded > FADED_TIME)
        continuous_start(profile, twin->tuning.omega / (2 * M_PI), NULL, false);
    else if (block->assimilate)
        drift_bound(&twin->drift, &twin->moments, stride.time);
    tuning_follow(&twin->tuning, twin->config, twin->moments.mean[OMEGA]);
    return block->assimilate ? STEP_ANALYSED : STEP_FORECAST;
}
