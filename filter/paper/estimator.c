/* The published estimator's life cycle, its training windows and its results. */
#include "dsp/arithmetic.h"
#include "dsp/simd/isa.h"
#include "filter/frequency.h"
#include "filter/paper/paper.h"

#include <math.h>
#include <stdlib.h>

enum {
    ENSEMBLE_STREAM = 0x706170
};
static const double SPARE_WINDOW = 1.5; /* s: room to train at a frequency that is found later */
static const double NEW_LEVEL = 3;      /* a change of the data's size that calls for training */
static const double OTHER_UNIT = 10;    /* and one at which a network is of no use as it stands */

static struct paper *paper_of(const struct estimator *estimator)
{
    return (struct paper *)estimator;
}

static bool check(const struct twin_config *config, struct error *error)
{
    for (unsigned m = 0; m < config->microphones; m++)
        if (config->delays[m] != 0)
            return error_set_key(error, "input.delay",
                                 "the paper profile assimilates single frames, and cannot undo "
                                 "input.delay: use twin.profile=continuous");
    if (config->calibration.curves[0].count > 0)
        return error_set_key(error, "input.calibration",
                             "the paper profile assimilates single frames, and cannot apply "
                             "input.calibration: leave it empty, or use twin.profile=continuous");
    struct resolved_config resolved;
    resolved_config_init(&resolved, config, config->frequency, 0, SIZE_MAX);
    return resolved_config_check(&resolved, config, error);
}

static bool is_near(const struct bias_model *network, double frequency)
{
    return frequency_is_near(network->frequency, frequency, BAND_TOLERANCE);
}

/* Where the settings leave it open, a trained network decides the frequency and its own step. */
static void resolve_config(struct resolved_config *resolved, const struct twin_config *config,
                           double frequency, const struct bias_model *network, size_t capacity)
{
    if (network && frequency == 0)
        frequency = network->frequency;
    resolved_config_init(resolved, config, frequency, 0, capacity);
    if (network && is_near(network, resolved->frequency))
        resolved_config_init(resolved, config, frequency, network->step, capacity);
}

static bool check_network(const struct twin_config *config, const struct bias_model *network,
                          struct error *error)
{
    if (!bias_model_fits(network, config, error))
        return false;
    const struct esn_shape *shape = esn_shape(network->esn);
    if (shape->inputs != config->microphones || shape->outputs != 2 * config->microphones ||
        network->step == 0 || network->frequency < 0.95 * MIN_FREQUENCY)
        return error_set_key(error, "bias.network",
                             "the network is corrupt: it is not shaped for the paper profile. "
                             "Train another with azitwin train");
    if (config->paper.network_step && config->paper.network_step != network->step)
        return error_set_key(error, "paper.network_step",
                             "the network was trained with a step of %u samples, not %u: leave "
                             "paper.network_step at auto, or train another",
                             network->step, config->paper.network_step);

    struct resolved_config resolved;
    resolved_config_init(&resolved, config,
                         config->frequency ? config->frequency : network->frequency, network->step,
                         SIZE_MAX);
    if (!is_near(network, resolved.frequency))
        return error_set_key(error, "bias.network",
                             "the network was trained at a frequency of %.0f Hz, not %.0f Hz: "
                             "train one for this rig with azitwin train",
                             network->frequency, resolved.frequency);
    if (resolved.settings.network_step != network->step)
        return error_set_key(error, "twin.decimation",
                             "the network was trained with a step of %u samples, which is too long "
                             "for a decimation of %u: raise that, or train another",
                             network->step, resolved.decimation);
    return resolved_config_check(&resolved, config, error);
}

static void destroy(struct estimator *estimator)
{
    struct paper *paper = paper_of(estimator);
    ensemble_destroy(paper->ensemble);
    bias_model_destroy(paper->network);
    bias_model_destroy(paper->job.network);
    free(paper->job.window.frames);
    free(paper->bias.states);
    free(paper);
}

static struct bias_model *blank_network(const struct twin_config *config)
{
    const struct esn_shape shape = {.inputs = config->microphones,
                                    .outputs = 2 * config->microphones,
                                    .neurons = config->neurons,
                                    .connectivity = config->paper.connectivity,
                                    .seed = config->seed};
    return bias_model_create(config, esn_create(&shape, 1, 1));
}

static struct estimator *create(const struct twin_config *config, const struct bias_model *network,
                                struct training *training, struct error *error)
{
    if (network && !check_network(config, network, error))
        return NULL;
    struct paper *paper = calloc(1, sizeof *paper);
    if (!paper)
        return NULL;
    paper->training = training;
    training_slot_fill(training->slot, &paper->job.base);
    paper->config = config;
    paper->trained = network != NULL;
    paper->self_trained = !network || config->train;
    resolve_config(&paper->resolved, config, config->frequency, network, SIZE_MAX);
    paper->capacity = (size_t)greater(1.1 * paper->resolved.window, SPARE_WINDOW * config->rate);

    paper->ensemble = ensemble_create(config->members);
    paper->network = network ? bias_model_clone(network) : blank_network(config);
    paper->job = (struct paper_job){
        .base.run = paper_job_run,
        .rate = config->rate,
        .window.frames = lanes_allocate(paper->capacity * config->microphones, sizeof(double)),
        .network = paper->network ? bias_model_clone(paper->network) : NULL};
    if (paper->ensemble && paper->job.network && paper->job.window.frames) {
        paper->bias.esn = paper->network->esn;
        paper->bias.states =
            lanes_allocate(esn_shape(paper->bias.esn)->neurons, sizeof(double[BIAS_STATES]));
    }
    if (paper->bias.states)
        return &paper->base;
    destroy(&paper->base);
    error_set(error, "there is not enough memory for the twin: use fewer members or neurons, "
                     "or a shorter paper.training_time");
    return NULL;
}

static void measure_again(struct paper *paper)
{
    paper->measuring = true;
    window_clear(&paper->window);
}

/* The published method always begins from its table, so an earlier posterior gives only a
 * frequency.
 */
static void start(struct estimator *estimator, double frequency, const struct posterior *earlier,
                  bool forget)
{
    struct paper *paper = paper_of(estimator);
    if (earlier && paper->config->frequency > 0)
        frequency = paper->config->frequency;
    paper->trained &= !(forget && paper->self_trained);
    const struct bias_model *network = paper->trained ? paper->network : NULL;
    resolve_config(&paper->resolved, paper->config, frequency, network, paper->capacity);
    paper->matches_config = network && is_near(network, paper->resolved.frequency) &&
                            network->step == paper->resolved.settings.network_step;

    random_seed(&paper->random, paper->config->seed, ENSEMBLE_STREAM);
    paper->level = paper->peak = 0;
    measure_again(paper);
    paper->base =
        (struct estimator){paper->resolved.decimation, paper->resolved.frequency,
                           cexp(2 * M_PI * I * paper->resolved.frequency *
                                paper->resolved.decimation / paper->config->rate),
                           .usual_block = paper->resolved.decimation / paper->config->rate};
    training_restart(paper->training);
    if (!paper->matches_config)
        training_request(paper->training);
}

static void collect_training_window(struct paper *paper, const struct block *block)
{
    struct paper_job *job = &paper->job;
    if (paper->config->train && training_begin(paper->training)) {
        job->resolved = paper->resolved;
        window_clear(&job->window);
    }
    if (paper->training->state != TRAINING_COLLECTING ||
        !window_add(&job->window, &job->resolved, block))
        return;
    job->base.window = (struct reference_window){job->window.first_frame, job->resolved.window,
                                                 job->window.usable};
    job->base.frequency = job->resolved.frequency;
    training_complete(paper->training);
}

/* A network that was trained in Pa may be given volts, or a rig that has grown far louder. */
static void match_level(struct paper *paper)
{
    struct bias_model *network = paper->network;
    double factor = network->level > 0 ? paper->level / network->level : 1;
    if (!paper->matches_config || factor == 0 || fabs(log(factor)) < log(OTHER_UNIT))
        return;
    esn_rescale(network->esn, factor);
    network->level = paper->level;
    paper_bias_clear(&paper->bias, &paper->resolved);
}

static void measure(struct paper *paper, const struct block *block)
{
    if (!window_add(&paper->window, &paper->resolved, block))
        return;
    double before = paper->peak;
    paper->measuring = false;
    paper->level = window_level(&paper->window, &paper->resolved);
    paper->peak = window_peak(&paper->window, &paper->resolved);
    paper->divergence = (struct divergence){0};
    match_level(paper);
    if (before == 0)
        paper_draw(paper);
    else if (fabs(log(paper->peak / before)) > log(NEW_LEVEL))
        training_request(paper->training);
}

static enum step_result step(struct estimator *estimator, const struct block *block)
{
    struct paper *paper = paper_of(estimator);
    collect_training_window(paper, block);
    bool waiting = paper->level == 0;
    if (paper->measuring)
        measure(paper, block);
    if (waiting)
        return paper->level == 0 ? STEP_WAITING : STEP_FORECAST;

    enum step_result result = paper_advance(paper, block);
    if (!paper->measuring &&
        (result == STEP_RESTARTED || divergence_signal_faded(&paper->divergence, paper->peak)))
        measure_again(paper);
    return result;
}

static void report_pressure(const struct estimator *estimator, struct pressure *pressure)
{
    const struct paper *paper = paper_of(estimator);
    const struct resolved_config *resolved = &paper->resolved;
    const struct paper_bias *network = &paper->bias;
    const double *mean = paper->mean, active = !network->needs_washout, period = 1 / mean[OMEGA];
    pressure->frequency = mean[OMEGA] / (2 * M_PI);
    for (unsigned k = 0; k < resolved->microphones; k++) {
        const double *shape = resolved->shapes[k];
        double bias = active * network->outputs[k];
        pressure->model[k] = shape[0] * mean[ETA_A] + shape[1] * mean[ETA_B];
        pressure->bias[k] = bias;
        pressure->p[k] = pressure->model[k] + bias;
        pressure->shift[k] = active * network->outputs[resolved->microphones + k] - bias;
        pressure->quadrature[k] =
            period * (shape[0] * mean[ETA_A_RATE] + shape[1] * mean[ETA_B_RATE]) +
            active * paper_bias_quadrature(network, k);
    }
}

static void report_posterior(const struct estimator *estimator, struct posterior *posterior)
{
    const struct paper *paper = paper_of(estimator);
    ensemble_posterior(paper->ensemble, posterior);
    posterior->forcing = 0;
    for (unsigned k = 0; k < paper->resolved.microphones; k++)
        posterior->noise[k] = paper_observation_variance(paper);
}

static void report_status(const struct estimator *estimator, struct twin_status *status)
{
    const struct paper *paper = paper_of(estimator);
    status->band_low = paper->resolved.settings.band[0];
    status->band_high = paper->resolved.settings.band[1];
    if (paper->level == 0)
        return;
    status->innovation = paper->divergence.analyses ? paper->divergence.innovation : NAN;
    for (unsigned k = 0; k < paper->resolved.microphones; k++)
        status->sensors[k].noise = sqrt(paper_observation_variance(paper));
}

static void adopt(struct estimator *estimator)
{
    struct paper *paper = paper_of(estimator);
    bias_model_copy(paper->network, paper->job.network);
    paper->trained = paper->self_trained = paper->matches_config = true;
    paper_bias_clear(&paper->bias, &paper->resolved);
}

static const struct bias_model *network_in_use(const struct estimator *estimator)
{
    const struct paper *paper = paper_of(estimator);
    return paper_uses_network(paper) ? paper->network : NULL;
}

const struct estimator_methods paper_estimator = {
    .follows_survey = false,
    .settling_time = 0.25,
    .check = check,
    .create = create,
    .destroy = destroy,
    .start = start,
    .step = step,
    .pressure = report_pressure,
    .posterior = report_posterior,
    .status = report_status,
    .adopt = adopt,
    .network = network_in_use,
    .create_trainer = paper_trainer_create,
};
