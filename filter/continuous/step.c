/* One block of the default estimator: forecast, estimate the bias, and analyse. */
#include "filter/continuous/continuous.h"

#include "filter/continuous/constants.h"
#include "filter/continuous/constraints.h"
#include "filter/continuous/innovation.h"
#include "filter/model/growth_rate.h"
#include "filter/rules.h"

#include <string.h>

static void publish_timing(struct continuous *filter)
{
    const struct block_timing *timing = &filter->timing;
    filter->base =
        (struct estimator){timing->length, timing->omega * (0.5 / M_PI), timing->block.rotation,
                           timing->usual.time, filter->base.joined};
}

static void clear_bias(struct continuous *filter)
{
    memset(filter->observations.bias, 0, sizeof filter->observations.bias);
    memset(filter->observations.minus_jacobian_h, 0, sizeof filter->observations.minus_jacobian_h);
}

void continuous_start(struct estimator *estimator, double frequency,
                      const struct posterior *earlier, bool forget)
{
    struct continuous *filter = (struct continuous *)estimator;
    filter->running = false;
    filter->drift[0] = filter->drift[1] = 0;
    filter->initialiser = (struct initialiser){0};
    filter->block_mean.blocks = 0;
    filter->resumes = earlier != NULL;
    if (earlier)
        filter->earlier = *earlier;
    block_timing_init(&filter->timing, filter->config, 2 * M_PI * frequency);
    publish_timing(filter);
    bias_restart(&filter->bias, frequency, forget);
    clear_bias(filter);
}

static void update_operator(struct continuous *filter)
{
    filter->observations.count = 2 * filter->h.microphones;
    observation_operator_matrix(&filter->h, filter->observations.h);
    bias_set_operator(&filter->bias, &filter->observations);
}

/* Takes the state from one block alone. The parameters are left as they are. */
static void initialise_state(struct continuous *filter, const double complex *observed)
{
    struct moments *moments = &filter->moments;
    const struct whitening *whitening = &filter->noise.whitening;
    observation_operator_invert(&filter->h, whitening, filter->noise.weights, observed,
                                moments->mean);
    for (int state = 0; state < STATES; state++)
        for (int other = 0; other < VARIABLES; other++)
            moments->covariance[state][other] = moments->covariance[other][state] = 0;
    for (int part = 0; part < 2; part++) {
        moments->covariance[A_REAL + part][A_REAL + part] =
            2 * (square(whitening->first) + square(whitening->mixed));
        moments->covariance[B_REAL + part][B_REAL + part] = 2 * square(whitening->second);
    }
}

static void set_geometry(struct continuous *filter, const struct block *block)
{
    struct geometry geometry;
    geometry_init(&geometry, filter->config, filter->config->order);
    observation_operator_init(&filter->h, &geometry, block->gains);
}

static void begin(struct continuous *filter, const struct block *block,
                  const double complex *observed)
{
    const struct twin_config *config = filter->config;
    double interval = filter->timing.step.time;
    set_geometry(filter, block);
    /* A few blocks give a faint mode the shape of whatever is loud beside it. */
    if (config->order == 0)
        observation_operator_set_gains(&filter->h,
                                       block->gains ? block->gains : filter->initialiser.gains);
    update_operator(filter);

    noise_estimator_init(&filter->noise, config->microphones,
                         filter->initialiser.difference_variance);
    if (filter->resumes)
        noise_estimator_resume(&filter->noise, config->microphones,
                               filter->earlier.forcing * interval / 2, filter->earlier.noise);
    noise_estimator_update(&filter->noise, &filter->h, block->usable,
                           &(struct mode_dynamics){.interval = interval});

    filter->moments = (struct moments){0};
    initialise_state(filter, observed);
    if (config->order == 0 && block->gains)
        observation_operator_trust_gains(&filter->h, state_power(filter->moments.mean) *
                                                         MEASURED_GAIN_TIME / interval);
    process_noise_init(&filter->process, &filter->moments, filter->h.components,
                       filter->timing.omega, interval);
    filter->detector = (struct change_detector){0};
    if (filter->resumes)
        process_noise_resume(&filter->process, &filter->moments, &filter->earlier);
    filter->running = true;
    filter->blocks_without_data = filter->blocks_since_slow_update = 0;
    filter->nis = 1;
    filter->level = (struct level_check){0};
    for (unsigned m = 0; m < config->microphones; m++)
        filter->level.most_heard += filter->initialiser.power[m] / filter->initialiser.blocks;
}

static void add_to_states(struct continuous *filter, double variance)
{
    for (unsigned state = 0; state < 2 * filter->h.components; state++)
        filter->moments.covariance[state][state] += variance;
}

/* Without data the members would drift out of phase and their mean would fade, so one is run. */
static void run_free(struct continuous *filter, const struct time_step *step)
{
    double *mean = filter->moments.mean, peak = filter->process.peak;
    envelope_propagate_mean(filter->ensemble, mean, step);
    double power = state_power(mean), most = FREE_GROWTH * peak;
    if (mean[KAPPA] > 0) /* nor to where the saturation is too stiff for the step */
        most = lesser(most, 2 / (mean[KAPPA] * step->time));
    if (power > most)
        for (int state = 0; state < STATES; state++)
            mean[state] *= sqrt(most / power);
}

static void forecast(struct continuous *filter, const struct time_step *step,
                     double complex rotation)
{
    const double *mean = filter->moments.mean;
    const double complex turned[2] = {rotation * complex_at(mean, 0),
                                      rotation * complex_at(mean, 1)};
    if (filter->blocks_without_data > MAX_COVARIANCE_STEPS) {
        bias_interrupt(&filter->bias);
        run_free(filter, step);
    } else {
        envelope_forecast(filter->ensemble, &filter->moments, step);
    }
    for (size_t part = 0; part < 2; part++)
        filter->drift[part] = complex_at(mean, part) - turned[part];
}

static bool is_rising(const struct continuous *filter)
{
    return state_power(filter->moments.mean) > RISING * filter->process.power;
}

static struct mode_dynamics dynamics_of(const struct continuous *filter)
{
    return (struct mode_dynamics){process_noise_damping(&filter->process, &filter->moments),
                                  filter->process.power, filter->timing.step.time,
                                  is_rising(filter)};
}

/* Takes back what short-lag correlations of the innovation have done to the parameters. */
static void shield_parameters(struct continuous *filter, double interval)
{
    const struct whiteness *whiteness = &filter->noise.whiteness;
    struct moments *moments = &filter->moments;
    const double complex *asymmetry = whiteness->asymmetry_scores;
    const double omega = moments->mean[OMEGA];
    /* In an onset the innovations all point one way, and that is what refutes too large a kappa. */
    const double scores[VARIABLES] = {[NU] = whiteness->nu_score,
                                      [RESISTIVE_COS] = creal(asymmetry[0]),
                                      [RESISTIVE_SIN] = creal(asymmetry[1]),
                                      [REACTIVE_COS] = omega * cimag(asymmetry[0]),
                                      [REACTIVE_SIN] = omega * cimag(asymmetry[1]),
                                      [KAPPA] = is_rising(filter) ? 0 : whiteness->kappa_score};
    double change[VARIABLES - STATES] = {0};
    for (int scored = STATES; scored < VARIABLES; scored++)
        for (int variable = STATES; variable < VARIABLES; variable++)
            change[variable - STATES] += moments->covariance[scored][variable] * scores[scored];
    for (int variable = STATES; variable < VARIABLES; variable++)
        moments->mean[variable] -= interval * change[variable - STATES];
}

/* Returns whether the sound has faded, so that the estimator must begin afresh. */
static bool slow_update(struct continuous *filter, const struct block *block,
                        const double complex *observed)
{
    const double elapsed = filter->blocks_since_slow_update * filter->timing.step.time;
    const struct mode_dynamics mode = dynamics_of(filter);
    filter->blocks_since_slow_update = 0;
    if (block->assimilate)
        noise_estimator_update(&filter->noise, &filter->h, block->usable, &mode);
    if (!block->assimilate || filter->blocks_without_data > 0) {
        process_noise_add(&filter->process, &filter->moments, elapsed);
        return false;
    }
    bool faded = level_has_faded(&filter->level, &filter->noise, state_power(filter->moments.mean),
                                 filter->process.power, elapsed);
    filter->process.colour = filter->noise.colour;
    filter->process.wander = filter->noise.wander;
    process_noise_update(&filter->process, &filter->moments, elapsed, continuous_forcing(filter),
                         block);
    if (filter->h.components == 2) /* for the status alone */
        observation_operator_regress(&filter->h, observed, filter->moments.mean, block->usable,
                                     elapsed / GAIN_TIME);
    return faded;
}

static void learn_gains(struct continuous *filter, const double complex *observed, uint32_t usable,
                        double interval)
{
    observation_operator_regress(&filter->h, observed, filter->moments.mean, usable,
                                 interval / GAIN_TIME);
    if (++filter->gain_blocks % GAIN_BLOCKS == 0) {
        observation_operator_adopt_gains(&filter->h);
        update_operator(filter);
    }
}

static void analyse(struct continuous *filter, const struct block *block,
                    const double complex *observed, double complex rotation,
                    const struct time_step *step)
{
    struct observations *observations = &filter->observations;
    const struct noise_estimator *noise = &filter->noise;
    const double *state = filter->moments.mean;
    struct innovation innovation;
    innovation_compute(&innovation, observations, &filter->noise, &filter->h, block, observed,
                       state, rotation);
    double nis = innovation.nis;
    filter->nis += (lesser(nis, NIS_CAP) - filter->nis) * NIS_GAIN;
    if (RULE(state_jump) && nis > NIS_GATE)
        add_to_states(filter, (nis - NIS_GATE) / (noise->whitening.precision * noise->r_over_s));
    double usual = noise_estimator_slow_variance(noise) * greater(nis * (1 / NIS_GATE), 1);
    if (RULE(change_detector))
        change_detector_update(&filter->detector, &filter->process, &filter->moments,
                               innovation.along, innovation.predicted_power * usual, step->time,
                               noise->stretch);

    observations->gamma = isnan(filter->config->gamma) ? DEFAULT_GAMMA : filter->config->gamma;
    for (unsigned index = 0; index < STATES; index++)
        observations->forcing[index] = index < 2 * filter->h.components ? noise->forcing : 0;
    envelope_analyse(filter->ensemble, &filter->moments, observations);
    if (RULE(short_lags))
        shield_parameters(filter, step->time);

    double complex residual[MAX_MICROPHONES];
    for (size_t m = 0; m < filter->h.microphones; m++) {
        double complex increment =
            block->usable >> m & 1
                ? observation_operator_apply(&filter->h, m, state) - innovation.predicted[m]
                : 0;
        residual[m] = innovation.unbiased[m] - increment;
    }
    bias_set_residual(&filter->bias, residual);
    bias_record(&filter->bias, observations, innovation.unbiased, &filter->h, &filter->timing,
                block->quiet);
}

/* After a time without data the state says little, and is taken from the block. */
static bool has_jumped(struct continuous *filter, const struct block *block)
{
    bool current = filter->blocks_without_data <= MAX_COVARIANCE_STEPS && block->skipped == 0;
    return RULE(level_jump) && filter->running && block->assimilate && current &&
           level_has_jumped(&filter->level, &filter->noise, &filter->h, filter->moments.mean, block,
                            filter->timing.step.time);
}

static bool has_diverged(const struct continuous *filter)
{
    double sum = filter->noise.forcing + filter->observations.bias[0];
    for (int variable = 0; variable < VARIABLES; variable++)
        sum +=
            square(filter->moments.mean[variable]) + filter->moments.covariance[variable][variable];
    return !(sum < DIVERGED);
}

/* The next blocks go to the initialiser. */
static void begin_afresh(struct continuous *filter)
{
    continuous_start(&filter->base, filter->timing.omega / (2 * M_PI), NULL, false);
}

/* Likewise after a divergence. Until the initialiser is done, the state is zero. */
static void restart(struct continuous *filter)
{
    double omega = filter->timing.omega;
    begin_afresh(filter);
    filter->moments = (struct moments){0};
    process_noise_init(&filter->process, &filter->moments, filter->h.components, omega,
                       filter->timing.step.time);
}

/* `block` holds all the frames since the last analysis. */
static enum step_result step_ensemble(struct continuous *filter, const struct block *block)
{
    unsigned microphones = filter->config->microphones;
    double complex observed[MAX_MICROPHONES];
    for (unsigned m = 0; m < microphones; m++)
        observed[m] =
            block->usable >> m & 1 ? CMPLX(block->fit->real[m], block->fit->imaginary[m]) : 0;
    struct time_step step = block_timing_next_analysis(&filter->timing, filter->config->rate);

    if (has_jumped(filter, block)) {
        begin_afresh(filter);
        return STEP_WAITING;
    }
    if (!filter->running) {
        if (!block->observable || !initialiser_add(&filter->initialiser, microphones, observed,
                                                   block->usable, step.rotation))
            return STEP_WAITING;
        begin(filter, block, observed);
        if (block->assimilate)
            return STEP_ANALYSED;
        memset(filter->moments.mean, 0, STATES * sizeof(double));
        filter->blocks_without_data = MAX_COVARIANCE_STEPS + 1;
        return STEP_FORECAST;
    }

    if (block->regained && filter->h.components == 2) {
        set_geometry(filter, block);
        update_operator(filter);
    }
    if (block->skipped > 0)
        filter->blocks_without_data += MAX_COVARIANCE_STEPS + 1 + block->skipped / block->length;
    double complex rotation = time_step_rotation(&step, filter->moments.mean[OMEGA]);
    forecast(filter, &step, rotation);
    stage_timer_mark(&filter->config->timer, STAGE_FORECAST);
    bool faded = false;
    /* A slow update takes all the steps since the last to be alike. */
    if (++filter->blocks_since_slow_update >= SLOW_UPDATE_BLOCKS ||
        !same_pace(block->pace, filter->timing.pace) ||
        (block->assimilate && block->usable != filter->noise.usable))
        faded = slow_update(filter, block, observed);
    bias_predict(&filter->bias, filter->moments.mean, rotation, &filter->timing,
                 filter->noise.forcing, &filter->observations);
    if (filter->blocks_since_slow_update == 0)
        bias_linearise(&filter->bias, &filter->observations,
                       filter->noise.whiteness.gain / step.time);
    stage_timer_mark(&filter->config->timer, STAGE_NETWORK);

    if (!block->assimilate) {
        if (filter->blocks_without_data <= MAX_COVARIANCE_STEPS)
            add_to_states(filter, filter->noise.forcing);
        filter->blocks_without_data++;
        /* In closed loop, the network's input is its own output. */
        bias_set_residual(&filter->bias, (const double complex *)filter->observations.bias);
    } else if (filter->blocks_without_data > MAX_COVARIANCE_STEPS) {
        initialise_state(filter, observed);
        if ((double)filter->blocks_without_data * step.time > CHANGE_GAP)
            change_detector_trigger(&filter->detector, &filter->process, &filter->moments);
        clear_bias(filter);
        bias_set_residual(&filter->bias, NULL);
        filter->blocks_without_data = 0;
    } else {
        if (filter->h.components == 1 && microphones > 1)
            learn_gains(filter, observed, block->usable, step.time);
        analyse(filter, block, observed, rotation, &step);
        filter->blocks_without_data = 0;
    }

    if (block->assimilate)
        constraints_apply(&filter->process, &filter->moments, filter->config->rate, step.time,
                          block->most_damping);
    if (has_diverged(filter)) {
        restart(filter);
        return STEP_RESTARTED;
    }
    if (RULE(level_fall) && faded)
        begin_afresh(filter);
    return block->assimilate ? STEP_ANALYSED : STEP_FORECAST;
}

static void follow_mode(struct continuous *filter, struct step_pace pace)
{
    struct block_timing *timing = &filter->timing;
    const double before = timing->step.time;
    if (!block_timing_follow(timing, filter->config, filter->moments.mean[OMEGA], pace))
        return;
    publish_timing(filter);
    if (timing->step.time == before)
        return;
    const struct mode_dynamics mode = dynamics_of(filter);
    noise_estimator_rescale(&filter->noise, &filter->h, timing->step.time / before, &mode);
}

enum step_result continuous_step(struct estimator *estimator, const struct block *block)
{
    struct continuous *filter = (struct continuous *)estimator;
    const struct twin_config *config = filter->config;
    struct block_timing *timing = &filter->timing;
    const struct time_step step = block_timing_next_block(timing, config->rate);
    const bool follows = filter->running && timing->blocks > 1;
    filter->shift = block->shift;
    if (follows)
        state_filter_step(&filter->newest, block,
                          time_step_rotation(&step, filter->moments.mean[OMEGA]));
    const struct block *whole =
        block_mean_add(&filter->block_mean, block, timing, config->microphones);
    filter->base.joined = (struct joined_blocks){timing->pace.analysis > 0 && timing->blocks > 1,
                                                 whole, timing->step.rotation};
    const enum step_result plain = block->assimilate ? STEP_ANALYSED : STEP_FORECAST;
    if (!whole)
        return follows ? plain : STEP_WAITING;

    const struct time_step to_last = timing->to_last;
    const bool continued =
        follows && whole->assimilate && whole->skipped == 0 && filter->blocks_without_data == 0;
    const enum step_result result = step_ensemble(filter, whole);
    if (filter->running)
        follow_mode(filter, block->pace);
    state_filter_take(
        &filter->newest,
        &(struct state_analysis){filter->moments.mean, filter->observations.bias, filter->drift,
                                 &filter->h, &filter->noise,
                                 time_step_rotation(&to_last, filter->moments.mean[OMEGA]),
                                 timing->blocks, continued && filter->running});
    return result == STEP_WAITING || result == STEP_RESTARTED ? result : plain;
}
