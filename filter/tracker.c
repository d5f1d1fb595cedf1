#include "filter/tracker.h"

#include "dsp/arithmetic.h"
#include "filter/stability.h"

#include <stdlib.h>

static const double VERDICT_INTERVAL = 0.005; /* s: well within the time that a verdict takes */
static const double LONGEST_LAPSE = 0.1;      /* s without an analysis, after which lock is lost */
static const double RELOCK_TIME = 0.1;        /* s of analyses before the next verdict */

struct tracker {
    const struct twin_config *config;
    const struct estimator_methods *methods;
    struct estimator *estimator;
    struct events *events;
    struct training training;

    bool started; /* the estimator has a frequency */
    bool running; /* and has made a step */
    enum twin_state state;
    struct verdict verdict;
    uint64_t last_frame, analyses, restarts, trainings, adoptions;
    double settling_frames, frames_without_analysis, frames_since_verdict;

    /* The oscillation's own phase, which `phase` leaves out: cycles at `carrier_frame`, and Hz. */
    double carrier, carrier_frequency;
    uint64_t carrier_frame;

    struct pressure pressure;
};

struct tracker *tracker_create(const struct twin_config *config, const struct bias_model *network,
                               struct events *events, struct error *error)
{
    struct tracker *tracker = calloc(1, sizeof *tracker);
    if (!tracker)
        return NULL;
    tracker->config = config;
    tracker->events = events;
    tracker->carrier_frame = config->first_frame;
    tracker->methods = estimator_methods_of(config);
    tracker->estimator = tracker->methods->create(config, network, &tracker->training, error);
    if (tracker->estimator)
        return tracker;
    free(tracker);
    return NULL;
}

void tracker_destroy(struct tracker *tracker)
{
    if (tracker)
        tracker->methods->destroy(tracker->estimator);
    free(tracker);
}

static void begin_settling(struct tracker *tracker)
{
    tracker->settling_frames = tracker->methods->settling_time * tracker->config->rate;
}

void tracker_start(struct tracker *tracker, double frequency, const struct posterior *earlier,
                   bool forget)
{
    tracker->started = frequency > 0 || !tracker->methods->follows_search;
    tracker->running = false;
    begin_settling(tracker);
    tracker->methods->start(tracker->estimator, frequency, earlier, forget);
}

double tracker_frequency(const struct tracker *tracker)
{
    return tracker->started ? tracker->estimator->block_frequency : 0;
}

unsigned tracker_block_length(const struct tracker *tracker)
{
    return tracker->started ? tracker->estimator->block_length : 0;
}

bool tracker_is_running(const struct tracker *tracker)
{
    return tracker->running;
}

int tracker_stability(const struct tracker *tracker)
{
    return tracker->verdict.stability;
}

static enum twin_state state_of(const struct tracker *tracker, const struct input_state *input)
{
    if (input->gap)
        return TWIN_GAP;
    if (!input->assimilating)
        return TWIN_FREE;
    if (input->blind)
        return TWIN_BLIND;
    if (!tracker->started)
        return TWIN_SEARCHING;
    if (input->detection == DETECTION_NONE)
        return TWIN_QUIET;
    if (input->misfit)
        return TWIN_MISFIT;
    bool settled = tracker->settling_frames <= 0 && input->detection != DETECTION_PENDING;
    return settled ? TWIN_TRACKING : TWIN_LOCKING;
}

void tracker_update_state(struct tracker *tracker, const struct input_state *input)
{
    enum twin_state state = state_of(tracker, input);
    if (state != tracker->state)
        events_add(tracker->events, EVENT_STATE, state, 0);
    tracker->state = state;

    /* A verdict outlasts a gap of up to LONGEST_LAPSE, and no other change of state. */
    if (state == TWIN_TRACKING || (state == TWIN_GAP && tracker->settling_frames <= 0))
        return;
    if (tracker->verdict.stability != 0)
        events_add(tracker->events, EVENT_STABILITY, 0, NAN);
    tracker->verdict = (struct verdict){0};
}

static double carrier_cycles(const struct tracker *tracker)
{
    double frames = (double)(tracker->last_frame - tracker->carrier_frame);
    return tracker->carrier + tracker->carrier_frequency * frames / tracker->config->rate;
}

static void advance_carrier(struct tracker *tracker)
{
    double cycles = carrier_cycles(tracker);
    tracker->carrier = cycles - floor(cycles);
    tracker->carrier_frame = tracker->last_frame;
    tracker->carrier_frequency = tracker_pressure(tracker)->frequency;
}

static void update_verdict(struct tracker *tracker)
{
    int before = tracker->verdict.stability;
    struct posterior posterior;
    double rate, spread;
    tracker_posterior(tracker, &posterior);
    posterior_growth_rate(&posterior, &rate, &spread);
    if (posterior.self_sustained && rate > 0) /* the size is uncertain, but the sign is not */
        spread = 0;
    stability_update(&tracker->verdict, rate, spread, tracker->config->confidence,
                     tracker->frames_since_verdict / tracker->config->rate);
    if (tracker->verdict.stability != before)
        events_add(tracker->events, EVENT_STABILITY, tracker->verdict.stability, rate)->frequency =
            tracker->carrier_frequency;
}

void tracker_skip(struct tracker *tracker, uint64_t frames)
{
    double rate = tracker->config->rate;
    tracker->frames_without_analysis += (double)frames;
    if (tracker->frames_without_analysis > LONGEST_LAPSE * rate)
        tracker->settling_frames = greater(tracker->settling_frames, RELOCK_TIME * rate);
}

static void count_step(struct tracker *tracker, enum step_result result, const struct block *block)
{
    tracker->running = true;
    tracker->last_frame = block->last_frame;
    tracker->frames_since_verdict += block->length;
    if (result == STEP_ANALYSED) {
        tracker->analyses++;
        tracker->frames_without_analysis = 0;
        tracker->settling_frames = greater(tracker->settling_frames - block->length, 0);
    } else if (result == STEP_RESTARTED) {
        events_add(tracker->events, EVENT_RESTART, (double)++tracker->restarts, 0);
        begin_settling(tracker);
    } else {
        tracker_skip(tracker, block->length);
    }
}

bool tracker_step(struct tracker *tracker, const struct block *block,
                  const struct input_state *input)
{
    enum step_result result = tracker->started && block
                                  ? tracker->methods->step(tracker->estimator, block)
                                  : STEP_WAITING;
    stage_timer_mark(&tracker->config->timer, STAGE_ANALYSIS);
    if (result == STEP_WAITING)
        begin_settling(tracker);
    else
        count_step(tracker, result, block);
    tracker_update_state(tracker, input);
    if (result == STEP_WAITING)
        return false;

    if (tracker->frames_since_verdict >= VERDICT_INTERVAL * tracker->config->rate) {
        advance_carrier(tracker);
        if (result == STEP_ANALYSED && tracker->state == TWIN_TRACKING)
            update_verdict(tracker);
        tracker->frames_since_verdict = 0;
    }
    return true;
}

const struct pressure *tracker_pressure(struct tracker *tracker)
{
    tracker->methods->pressure(tracker->estimator, &tracker->pressure);
    tracker->pressure.frame = tracker->last_frame;
    return &tracker->pressure;
}

void tracker_posterior(const struct tracker *tracker, struct posterior *posterior)
{
    tracker->methods->posterior(tracker->estimator, posterior);
}

void tracker_estimate(const struct tracker *tracker, struct estimate *estimate)
{
    struct posterior posterior;
    tracker_posterior(tracker, &posterior);
    posterior_to_estimate(&posterior, estimate);
    estimate->frame = tracker->last_frame;
    estimate->orientation /= tracker->config->order > 0 ? tracker->config->order : 1;
    double cycles = estimate->phase / (2 * M_PI) - carrier_cycles(tracker) + 0.5;
    estimate->phase = 2 * M_PI * (cycles - floor(cycles) - 0.5);
    estimate->rig_stability = estimate->stability = tracker->verdict.stability;
    estimate->order = tracker->config->order;
    estimate->extrapolated = estimate->stability > 0;
}

void tracker_status(const struct tracker *tracker, struct twin_status *status)
{
    *status = (struct twin_status){
        .state = tracker->state,
        .network = tracker_bias_model(tracker) ? NETWORK_ACTIVE
                   : tracker->config->train    ? NETWORK_TRAINING
                                               : NETWORK_OFF,
        .analyses = tracker->analyses,
        .restarts = tracker->restarts,
        .trainings = tracker->trainings,
        .adoptions = tracker->adoptions,
        .microphones = tracker->config->microphones,
        .decimation = tracker_block_length(tracker),
        .band_low = NAN,
        .band_high = NAN,
        .forcing = NAN,
        .innovation = NAN,
    };
    for (unsigned m = 0; m < status->microphones; m++)
        status->sensors[m] = (struct sensor_status){.noise = NAN, .gain = NAN, .phase = NAN};
    tracker->methods->status(tracker->estimator, status);
}

struct training_job *tracker_poll_training(struct tracker *tracker)
{
    return training_take(&tracker->training);
}

void tracker_finish_training(struct tracker *tracker)
{
    bool adopt = training_finish(&tracker->training);
    tracker->trainings++;
    tracker->adoptions += adopt;
    events_add(tracker->events, EVENT_NETWORK, adopt, tracker->training.job->error_ratio);
    if (adopt)
        tracker->methods->adopt(tracker->estimator);
}

void tracker_retrain(struct tracker *tracker)
{
    if (tracker->training.state != TRAINING_COLLECTING)
        training_request(&tracker->training);
}

const struct bias_model *tracker_bias_model(const struct tracker *tracker)
{
    return tracker->methods->network(tracker->estimator);
}
