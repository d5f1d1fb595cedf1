/* The published method as a profile of the twin: its life cycle, its lessons and its reports. */
#include "dsp/arithmetic.h"
#include "dsp/isa.h"
#include "filter/paper/paper.h"

#include <math.h>
#include <stdlib.h>

enum {
    ENSEMBLE_STREAM = 0x706170
};
static const double SPARE_WINDOW = 1.5; /* s: room to train at a frequency that is found later */
static const double SAME_MODE = 0.08;   /* the most that a network's frequency may be off by */
static const double NEW_LEVEL = 3;      /* a change of the data's size that calls for training */
static const double OTHER_UNIT = 10;    /* and one at which a network is of no use as it stands */

static struct paper *paper_of(const struct profile *profile)
{
    return (struct paper *)profile;
}

static bool check(const struct twin_config *config, struct error *error)
{
    struct paper_plan plan;
    paper_plan_make(&plan, config, config->frequency, 0, SIZE_MAX);
    return paper_plan_check(&plan, config, error);
}

static bool is_near(const struct bias_model *network, double frequency)
{
    return fabs(network->frequency / frequency - 1) <= SAME_MODE;
}

/* Where the settings leave it open, a trained network decides the frequency and its own step. */
static void make_plan(struct paper_plan *plan, const struct twin_config *config, double frequency,
                      const struct bias_model *network, size_t capacity)
{
    if (network && frequency == 0)
        frequency = network->frequency;
    paper_plan_make(plan, config, frequency, 0, capacity);
    if (network && is_near(network, plan->frequency))
        paper_plan_make(plan, config, frequency, network->step, capacity);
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

    struct paper_plan plan;
    paper_plan_make(&plan, config, config->frequency ? config->frequency : network->frequency,
                    network->step, SIZE_MAX);
    if (!is_near(network, plan.frequency))
        return error_set_key(error, "bias.network",
                             "the network was trained at a frequency of %.0f Hz, not %.0f Hz: "
                             "train one for this rig with azitwin train",
                             network->frequency, plan.frequency);
    if (plan.table.network_step != network->step)
        return error_set_key(error, "twin.decimation",
                             "the network was trained with a step of %u samples, which is too long "
                             "for a decimation of %u: raise that, or train another",
                             network->step, plan.decimation);
    return paper_plan_check(&plan, config, error);
}

static void destroy(struct profile *profile)
{
    struct paper *paper = paper_of(profile);
    ensemble_destroy(paper->ensemble);
    bias_model_destroy(paper->network);
    bias_model_destroy(paper->lesson.network);
    free(paper->lesson.window.frames);
    free(paper->bias.states);
    free(paper);
}

static void study(struct training_job *lesson)
{
    struct error unheard;
    paper_lesson_study((struct paper_lesson *)lesson, NULL, &(struct executor){0}, &unheard);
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

static struct profile *create(const struct twin_config *config, const struct bias_model *network,
                              struct error *error)
{
    if (network && !check_network(config, network, error))
        return NULL;
    struct paper *paper = calloc(1, sizeof *paper);
    if (!paper)
        return NULL;
    paper->profile.methods = &paper_profile;
    paper->config = config;
    paper->trained = network != NULL;
    paper->own = !network || config->train;
    make_plan(&paper->plan, config, config->frequency, network, SIZE_MAX);
    paper->capacity = (size_t)greater(1.1 * paper->plan.window, SPARE_WINDOW * config->rate);

    paper->ensemble = ensemble_create(config->members);
    paper->network = network ? bias_model_clone(network) : blank_network(config);
    paper->lesson = (struct paper_lesson){
        .lesson.study = study,
        .rate = config->rate,
        .window.frames = lanes_allocate(paper->capacity * config->microphones, sizeof(double)),
        .network = paper->network ? bias_model_clone(paper->network) : NULL};
    if (paper->ensemble && paper->lesson.network && paper->lesson.window.frames) {
        paper->bias.esn = paper->network->esn;
        paper->bias.states =
            lanes_allocate(esn_shape(paper->bias.esn)->neurons, sizeof(double[BIAS_STATES]));
    }
    if (paper->bias.states)
        return &paper->profile;
    destroy(&paper->profile);
    error_set(error, "there is not enough memory for the twin: use fewer members or neurons, "
                     "or a shorter paper.training_time");
    return NULL;
}

static void measure_again(struct paper *paper)
{
    paper->measuring = true;
    paper->window.count = 0;
}

/* The published method always begins from its table, so an earlier belief gives only a frequency.
 */
static void start(struct profile *profile, double frequency, const struct posterior *earlier,
                  bool forget)
{
    struct paper *paper = paper_of(profile);
    if (earlier && paper->config->frequency > 0)
        frequency = paper->config->frequency;
    paper->trained &= !(forget && paper->own);
    const struct bias_model *network = paper->trained ? paper->network : NULL;
    make_plan(&paper->plan, paper->config, frequency, network, paper->capacity);
    paper->suited = network && is_near(network, paper->plan.frequency) &&
                    network->step == paper->plan.table.network_step;

    random_seed(&paper->random, paper->config->seed, ENSEMBLE_STREAM);
    paper->level = paper->peak = 0;
    measure_again(paper);
    paper->lesson_wanted = !paper->suited;
    if (paper->stage != LESSON_OUT)
        paper->stage = LESSON_NONE;
}

static unsigned block_length(const struct profile *profile)
{
    return paper_of(profile)->plan.decimation;
}

static double block_frequency(const struct profile *profile)
{
    return paper_of(profile)->plan.frequency;
}

static void gather_lesson(struct paper *paper, const struct block *block)
{
    struct paper_lesson *lesson = &paper->lesson;
    if (paper->stage == LESSON_NONE && paper->lesson_wanted && paper->config->train) {
        paper->stage = LESSON_GATHERING;
        paper->lesson_wanted = false;
        lesson->plan = paper->plan;
        lesson->window.count = 0;
    }
    if (paper->stage == LESSON_GATHERING && window_add(&lesson->window, &lesson->plan, block))
        paper->stage = LESSON_READY;
}

/* A network that was trained in Pa may be given volts, or a rig that has grown far louder. */
static void match_level(struct paper *paper)
{
    struct bias_model *network = paper->network;
    double factor = network->level > 0 ? paper->level / network->level : 1;
    if (!paper->suited || factor == 0 || fabs(log(factor)) < log(OTHER_UNIT))
        return;
    esn_rescale(network->esn, factor);
    network->level = paper->level;
    bias_clear(&paper->bias, &paper->plan);
}

static void measure(struct paper *paper, const struct block *block)
{
    if (!window_add(&paper->window, &paper->plan, block))
        return;
    double before = paper->peak;
    paper->measuring = false;
    paper->level = window_level(&paper->window, &paper->plan);
    paper->peak = window_peak(&paper->window, &paper->plan);
    paper->fit = (struct fit){0};
    match_level(paper);
    if (before == 0)
        paper_draw(paper);
    else if (fabs(log(paper->peak / before)) > log(NEW_LEVEL))
        paper->lesson_wanted = true;
}

static enum step_result step(struct profile *profile, const struct block *block)
{
    struct paper *paper = paper_of(profile);
    gather_lesson(paper, block);
    bool waiting = paper->level == 0;
    if (paper->measuring)
        measure(paper, block);
    if (waiting)
        return paper->level == 0 ? STEP_WAITING : STEP_FORECAST;

    enum step_result result = paper_advance(paper, block);
    if (!paper->measuring && (result == STEP_RESTARTED || fit_has_faded(&paper->fit, paper->peak)))
        measure_again(paper);
    return result;
}

static void report_pressure(const struct profile *profile, struct pressure *pressure)
{
    const struct paper *paper = paper_of(profile);
    const struct paper_plan *plan = &paper->plan;
    const struct bias_estimator *estimator = &paper->bias;
    const double *mean = paper->mean, believed = !estimator->silent, period = 1 / mean[OMEGA];
    pressure->frequency = mean[OMEGA] / (2 * M_PI);
    for (unsigned k = 0; k < plan->microphones; k++) {
        const double *shape = plan->shapes[k];
        double bias = believed * estimator->outputs[k];
        pressure->model[k] = shape[0] * mean[ETA_A] + shape[1] * mean[ETA_B];
        pressure->bias[k] = bias;
        pressure->p[k] = pressure->model[k] + bias;
        pressure->shift[k] = believed * estimator->outputs[plan->microphones + k] - bias;
        pressure->quadrature[k] =
            period * (shape[0] * mean[ETA_A_RATE] + shape[1] * mean[ETA_B_RATE]) +
            believed * bias_quadrature(estimator, k);
    }
}

static void report_belief(const struct profile *profile, struct posterior *posterior)
{
    const struct paper *paper = paper_of(profile);
    ensemble_belief(paper->ensemble, posterior);
    posterior->forcing = 0;
    for (unsigned k = 0; k < MAX_MICROPHONES; k++)
        posterior->noise[k] = k < paper->plan.microphones ? paper_observation_variance(paper) : 0;
}

static void report_estimate(const struct profile *profile, struct estimate *estimate)
{
    struct posterior posterior;
    ensemble_belief(paper_of(profile)->ensemble, &posterior);
    posterior_to_estimate(&posterior, estimate);
}

static void report_growth(const struct profile *profile, double *rate, double *spread)
{
    struct posterior posterior;
    ensemble_belief(paper_of(profile)->ensemble, &posterior);
    posterior_growth_rate(&posterior, rate, spread);
}

static void report_status(const struct profile *profile, struct twin_status *status)
{
    const struct paper *paper = paper_of(profile);
    status->network = paper_uses_network(paper) ? NETWORK_ACTIVE
                      : paper->config->train    ? NETWORK_TRAINING
                                                : NETWORK_OFF;
    status->band_low = paper->plan.table.band[0];
    status->band_high = paper->plan.table.band[1];
    if (paper->level == 0)
        return;
    status->innovation = paper->fit.analyses ? paper->fit.innovation : NAN;
    for (unsigned k = 0; k < paper->plan.microphones; k++)
        status->sensors[k].noise = sqrt(paper_observation_variance(paper));
}

static struct training_job *lesson_due(struct profile *profile)
{
    struct paper *paper = paper_of(profile);
    if (paper->stage != LESSON_READY)
        return NULL;
    paper->stage = LESSON_OUT;
    paper->lesson.lesson.better = false;
    paper->lesson.lesson.error_ratio = NAN;
    return &paper->lesson.lesson;
}

static void lesson_done(struct profile *profile, struct training_job *lesson)
{
    struct paper *paper = paper_of(profile);
    paper->stage = LESSON_NONE;
    if (!lesson->better)
        return;
    bias_model_copy(paper->network, paper->lesson.network);
    paper->trained = paper->own = paper->suited = true;
    bias_clear(&paper->bias, &paper->plan);
}

static void retrain(struct profile *profile)
{
    struct paper *paper = paper_of(profile);
    paper->lesson_wanted |= paper->stage == LESSON_NONE || paper->stage == LESSON_OUT;
}

static const struct bias_model *network_in_use(const struct profile *profile)
{
    const struct paper *paper = paper_of(profile);
    return paper_uses_network(paper) ? paper->network : NULL;
}

const struct profile_methods paper_profile = {
    .follows_survey = false,
    .settling_time = 0.25,
    .check = check,
    .create = create,
    .destroy = destroy,
    .start = start,
    .block_length = block_length,
    .block_frequency = block_frequency,
    .step = step,
    .pressure = report_pressure,
    .estimate = report_estimate,
    .growth = report_growth,
    .posterior = report_belief,
    .status = report_status,
    .lesson_due = lesson_due,
    .lesson_done = lesson_done,
    .retrain = retrain,
    .network = network_in_use,
};
