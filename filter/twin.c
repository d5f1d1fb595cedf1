#include "filter/twin.h"

#include "dsp/arithmetic.h"
#include "filter/pursuit.h"

#include <math.h>
#include <stdlib.h>

/* Seconds. */
static const double VERDICT_INTERVAL = 0.005;
static const double LONGEST_LAPSE = 0.1; /* without an analysis, after which the lock is lost */
static const double RELOCK_TIME = 0.1, LONGEST_FORECAST = 2;

static enum twin_state state_of(const struct twin *twin)
{
    if (twin->in_gap)
        return TWIN_GAP;
    if (!twin->assimilating)
        return TWIN_FREE;
    if (ears_blind(twin->ears))
        return TWIN_BLIND;
    if (!twin->started)
        return TWIN_SEARCHING;
    if (twin->hearing == HEARING_NOTHING)
        return TWIN_QUIET;
    if (ears_misfit(twin->ears))
        return TWIN_MISFIT;
    return twin->unsettled > 0 || twin->hearing == HEARING_UNKNOWN ? TWIN_LOCKING : TWIN_TRACKING;
}

static void update_state(struct twin *twin)
{
    enum twin_state state = state_of(twin);
    if (state != twin->state)
        events_add(&twin->events, EVENT_STATE, state, 0);
    twin->state = state;

    /* A verdict outlasts a short gap, and nothing else. */
    bool judged = state == TWIN_TRACKING || (state == TWIN_GAP && twin->unsettled <= 0);
    if (!judged) {
        if (twin->verdict.stability != 0)
            events_add(&twin->events, EVENT_STABILITY, 0, NAN);
        twin->verdict = (struct verdict){0};
    }
}

struct twin *twin_create(const struct twin_config *config, const struct bias_model *network,
                         struct error *error)
{
    if (!twin_config_check(config, error))
        return NULL;
    error_set(error, "there is not enough memory for the twin: use fewer members or neurons");
    struct twin *twin = calloc(1, sizeof *twin);
    if (!twin)
        return NULL;
    twin->config = *config;
    twin->methods = profile_methods_of(config);
    twin->profile = twin->methods->create(&twin->config, network, error);
    twin->ears = ears_create(&twin->config, &twin->events);
    twin->survey = survey_create(&twin->config);
    if (!twin->profile || !twin->ears || !twin->survey) {
        twin_destroy(twin);
        return NULL;
    }
    twin->frames = twin->carrier_frame = twin->events.frame = config->first_frame;
    twin->assimilating = true;
    pursuit_begin(twin, false);
    twin->state = state_of(twin);
    return twin;
}

void twin_destroy(struct twin *twin)
{
    if (!twin)
        return;
    if (twin->profile)
        twin->methods->destroy(twin->profile);
    ears_destroy(twin->ears);
    survey_destroy(twin->survey);
    free(twin);
}

static double carrier_at(const struct twin *twin, uint64_t frame)
{
    return twin->carrier +
           twin->carrier_frequency * (double)(frame - twin->carrier_frame) / twin->config.rate;
}

static void judge(struct twin *twin, bool analysed)
{
    double cycles = carrier_at(twin, twin->last_step);
    twin->carrier = cycles - floor(cycles);
    twin->carrier_frame = twin->last_step;
    twin->carrier_frequency = twin_pressure(twin)->frequency;

    if (analysed && twin->state == TWIN_TRACKING) {
        int before = twin->verdict.stability;
        double rate, spread;
        twin->methods->growth(twin->profile, &rate, &spread);
        verdict_update(&twin->verdict, rate, spread, twin->config.confidence,
                       twin->since_verdict / twin->config.rate);
        if (twin->verdict.stability != before)
            events_add(&twin->events, EVENT_STABILITY, twin->verdict.stability, rate);
    }
    twin->since_verdict = 0;
}

static void count_lapse(struct twin *twin, double frames)
{
    twin->lapse += frames;
    if (twin->lapse > LONGEST_LAPSE * twin->config.rate)
        twin->unsettled = greater(twin->unsettled, RELOCK_TIME * twin->config.rate);
}

static void count_step(struct twin *twin, enum step_result result, unsigned length)
{
    double rate = twin->config.rate;
    twin->running = true;
    twin->last_step = twin->frames - 1;
    twin->since_verdict += length;
    if (result == STEP_ANALYSED) {
        twin->analyses++;
        twin->lapse = 0;
        twin->unsettled = greater(twin->unsettled - length, 0);
    } else if (result == STEP_RESTARTED) {
        events_add(&twin->events, EVENT_RESTART, (double)++twin->restarts, 0);
        twin->unsettled = twin->methods->settling_time * rate;
    } else {
        count_lapse(twin, length);
    }
}

static bool step(struct twin *twin, struct block *block)
{
    block->last_frame = twin->frames - 1;
    block->assimilate = block->observable && twin->assimilating;
    block->quiet = twin->hearing == HEARING_NOTHING;
    block->leapt = twin->leapt;
    twin->leapt = 0;
    twin->in_gap = !block->frames;

    stage_timer_mark(&twin->config.timer, STAGE_DECIMATION);
    bool moved =
        survey_listen(twin->survey, block, ears_loudness(twin->ears)) && pursuit_heed_survey(twin);
    stage_timer_mark(&twin->config.timer, STAGE_SEARCH);
    enum step_result result =
        twin->started && !moved ? twin->methods->step(twin->profile, block) : STEP_WAITING;
    stage_timer_mark(&twin->config.timer, STAGE_ANALYSIS);
    if (result != STEP_WAITING)
        count_step(twin, result, block->length);
    else
        twin->unsettled = twin->methods->settling_time * twin->config.rate;
    update_state(twin);
    if (result != STEP_WAITING && twin->since_verdict >= VERDICT_INTERVAL * twin->config.rate)
        judge(twin, result == STEP_ANALYSED);
    pursuit_tune(twin);
    return result != STEP_WAITING;
}

void twin_skip(struct twin *twin, uint64_t count)
{
    if (count == 0)
        return;
    twin->frames += count;
    twin->events.frame = twin->frames - 1;
    twin->leapt += count;
    count_lapse(twin, (double)count);
    ears_spoil(twin->ears);
}

uint64_t twin_feed(struct twin *twin, const double *frames, uint64_t count, bool *stepped)
{
    uint64_t taken = 0, longest = (uint64_t)(LONGEST_FORECAST * twin->config.rate);
    *stepped = false;
    while (taken < count && !*stepped) {
        /* Not before the gap's start has been reported, at its own time. */
        if (!frames && count - taken > longest && twin->in_gap && twin->verdict.stability == 0) {
            twin_skip(twin, count - taken - longest);
            taken = count - longest;
        }
        const double *rest = frames ? frames + taken * twin->config.microphones : NULL;
        uint64_t more = ears_take(twin->ears, rest, count - taken);
        taken += more;
        twin->frames += more;
        twin->events.frame = twin->frames - 1;

        struct block block;
        if (ears_block(twin->ears, twin->hearing == HEARING_RESONANCE, &block))
            *stepped = step(twin, &block);
    }
    return taken;
}

const struct pressure *twin_pressure(struct twin *twin)
{
    twin->methods->pressure(twin->profile, &twin->pressure);
    twin->pressure.frame = twin->last_step;
    return &twin->pressure;
}

void twin_estimate(const struct twin *twin, struct estimate *estimate)
{
    if (twin->running) {
        twin->methods->estimate(twin->profile, estimate);
        estimate->frame = twin->last_step;
        estimate->orientation /= twin->config.order > 0 ? twin->config.order : 1;
        double cycles = estimate->phase / (2 * M_PI) - carrier_at(twin, twin->last_step) + 0.5;
        estimate->phase = 2 * M_PI * (cycles - floor(cycles) - 0.5);
    } else {
        for (int field = 0; field < ESTIMATE_FIELDS; field++)
            *(double *)((char *)estimate + estimate_fields[field].offset) = NAN;
        estimate->frame = twin->events.frame;
    }
    estimate->stability = twin->verdict.stability;
}

void twin_status(const struct twin *twin, struct twin_status *status)
{
    *status = (struct twin_status){
        .state = twin->state,
        .assimilating = twin->assimilating,
        .frames = twin->frames,
        .analyses = twin->analyses,
        .restarts = twin->restarts,
        .trainings = twin->trainings,
        .adoptions = twin->adoptions,
        .microphones = twin->config.microphones,
        .decimation = twin->started ? twin->methods->block_length(twin->profile) : 0,
        .band_low = NAN,
        .band_high = NAN,
        .forcing = NAN,
        .innovation = NAN,
    };
    for (unsigned m = 0; m < status->microphones; m++)
        status->sensors[m] = (struct sensor_status){.noise = NAN, .gain = NAN, .phase = NAN};
    twin->methods->status(twin->profile, status);
    ears_status(twin->ears, status);
}

bool twin_next_event(struct twin *twin, struct twin_event *event)
{
    return events_take(&twin->events, event);
}

void twin_assimilate(struct twin *twin, bool on)
{
    twin->assimilating = on;
    update_state(twin);
}

void twin_adjust(struct twin *twin, const struct twin_config *config)
{
    bool retune = config->frequency != twin->config.frequency;
    twin->config.gamma = config->gamma;
    twin->config.frequency = config->frequency;
    twin->config.confidence = config->confidence;
    twin->config.train = config->train;
    if (retune)
        pursuit_begin(twin, false);
    update_state(twin);
}

void twin_reset(struct twin *twin)
{
    ears_reset(twin->ears);
    pursuit_begin(twin, true);
    update_state(twin);
}

bool twin_posterior(const struct twin *twin, struct posterior *posterior)
{
    if (twin->running)
        twin->methods->posterior(twin->profile, posterior);
    return twin->running;
}

bool twin_resume(struct twin *twin, const struct posterior *posterior)
{
    bool resumed = pursuit_resume(twin, posterior);
    twin->state = state_of(twin);
    return resumed;
}

struct training_job *twin_poll_training(struct twin *twin)
{
    if (twin->lesson_out)
        return NULL;
    struct training_job *lesson = twin->methods->lesson_due(twin->profile);
    twin->lesson_out = lesson != NULL;
    return lesson;
}

void training_job_run(struct training_job *lesson)
{
    lesson->study(lesson);
}

void twin_finish_training(struct twin *twin, struct training_job *lesson)
{
    /* What was learnt before a reset, or of another resonance, is not wanted. */
    lesson->better &= !twin->lesson_stale;
    twin->lesson_out = twin->lesson_stale = false;
    twin->trainings++;
    twin->adoptions += lesson->better;
    events_add(&twin->events, EVENT_NETWORK, lesson->better, lesson->error_ratio);
    twin->methods->lesson_done(twin->profile, lesson);
}

bool twin_retrain(struct twin *twin)
{
    if (twin->config.train)
        twin->methods->retrain(twin->profile);
    return twin->config.train;
}

const struct bias_model *twin_bias_model(const struct twin *twin)
{
    return twin->methods->network(twin->profile);
}
