#include "filter/twin.h"

#include "filter/frequency.h"
#include "filter/lock.h"

#include <stdlib.h>

static const double LONGEST_FORECAST = 2; /* s of a gap that are forecast through */

struct twin {
    struct twin_config config;
    struct frontend *frontend;
    struct tracker *tracker;
    struct lock lock;
    struct events events;
    uint64_t frames, skipped;
    bool assimilating, in_gap;
};

static struct input_state input_state_of(const struct twin *twin)
{
    return (struct input_state){.gap = twin->in_gap,
                                .assimilating = twin->assimilating,
                                .blind = frontend_is_blind(twin->frontend),
                                .misfit = frontend_is_misfit(twin->frontend),
                                .detection = twin->lock.detection};
}

static void update_state(struct twin *twin)
{
    struct input_state input = input_state_of(twin);
    tracker_update_state(twin->tracker, &input);
}

/* The state in which a twin begins is no event. */
static void set_first_state(struct twin *twin)
{
    update_state(twin);
    twin->events.count = 0;
}

/* From rig.frequency, or from a search. With `forget`, a network trained here is dropped. */
static void begin(struct twin *twin, bool forget)
{
    frontend_restart_search(twin->frontend);
    frontend_set_notches(twin->frontend, NULL, 0, NULL);
    twin->lock = (struct lock){0};
    tracker_start(twin->tracker, twin->config.frequency, NULL, forget);
    lock_tune(&twin->config, twin->frontend, twin->tracker);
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
    twin->tracker = tracker_create(&twin->config, network, &twin->events, error);
    twin->frontend = frontend_create(&twin->config, &twin->events);
    if (!twin->tracker || !twin->frontend) {
        twin_destroy(twin);
        return NULL;
    }
    twin->frames = twin->events.frame = config->first_frame;
    twin->assimilating = true;
    begin(twin, false);
    set_first_state(twin);
    return twin;
}

void twin_destroy(struct twin *twin)
{
    if (!twin)
        return;
    tracker_destroy(twin->tracker);
    frontend_destroy(twin->frontend);
    free(twin);
}

static bool step(struct twin *twin, struct block *block)
{
    block->last_frame = twin->frames - 1;
    block->assimilate = block->observable && twin->assimilating;
    block->quiet = twin->lock.detection == DETECTION_NONE;
    block->skipped = twin->skipped;
    twin->skipped = 0;
    twin->in_gap = !block->frames;
    stage_timer_mark(&twin->config.timer, STAGE_DECIMATION);

    bool restarted = frontend_search_is_due(twin->frontend, block) &&
                     lock_update(&twin->lock, &twin->config, twin->frontend, twin->tracker,
                                 twin->assimilating, &twin->events);
    stage_timer_mark(&twin->config.timer, STAGE_SEARCH);

    struct input_state input = input_state_of(twin);
    bool stepped = tracker_step(twin->tracker, restarted ? NULL : block, &input);
    lock_tune(&twin->config, twin->frontend, twin->tracker);
    return stepped;
}

static void count_frames(struct twin *twin, uint64_t count)
{
    twin->frames += count;
    twin->events.frame = twin->frames - 1;
}

void twin_skip(struct twin *twin, uint64_t count)
{
    if (count == 0)
        return;
    count_frames(twin, count);
    twin->skipped += count;
    tracker_skip(twin->tracker, count);
    frontend_mark_gap(twin->frontend);
}

uint64_t twin_feed(struct twin *twin, const double *frames, uint64_t count, bool *stepped)
{
    uint64_t taken = 0, longest = (uint64_t)(LONGEST_FORECAST * twin->config.rate);
    *stepped = false;
    while (taken < count && !*stepped) {
        /* Not before the gap's start has been reported, at its own time. */
        if (!frames && count - taken > longest && twin->in_gap &&
            tracker_stability(twin->tracker) == 0) {
            twin_skip(twin, count - taken - longest);
            taken = count - longest;
        }
        const double *rest = frames ? frames + taken * twin->config.microphones : NULL;
        uint64_t more = frontend_push(twin->frontend, rest, count - taken);
        taken += more;
        count_frames(twin, more);

        struct block block;
        if (frontend_next_block(twin->frontend, twin->lock.detection == DETECTION_RESONANCE,
                                &block))
            *stepped = step(twin, &block);
    }
    return taken;
}

const struct pressure *twin_pressure(struct twin *twin)
{
    return tracker_pressure(twin->tracker);
}

void twin_estimate(const struct twin *twin, struct estimate *estimate)
{
    if (tracker_is_running(twin->tracker)) {
        tracker_estimate(twin->tracker, estimate);
        return;
    }
    for (int field = 0; field < ESTIMATE_FIELDS; field++)
        *(double *)((char *)estimate + estimate_fields[field].offset) = NAN;
    estimate->frame = twin->events.frame;
    estimate->stability = estimate->rig_stability = estimate->extrapolated = 0;
    estimate->order = NAN;
}

const struct pressure *twin_mode_pressure(struct twin *twin, unsigned index)
{
    (void)index; /* there is one tracker */
    return twin_pressure(twin);
}

void twin_rig(const struct twin *twin, struct rig_estimate *rig)
{
    struct estimate estimate;
    struct twin_status status;
    twin_estimate(twin, &estimate);
    twin_status(twin, &status);
    *rig = (struct rig_estimate){
        .frame = estimate.frame,
        .state = status.state,
        .verdict = estimate.stability > 0          ? RIG_UNSTABLE
                   : estimate.stability < 0        ? RIG_STABLE
                   : status.state == TWIN_TRACKING ? RIG_NEAR_LIMIT
                                                   : RIG_NOT_KNOWN,
        .level = sqrt(2 * frontend_mean_square(twin->frontend)),
        .count = tracker_is_running(twin->tracker),
        .modes = {{1, status.state, false, estimate.frequency, estimate.order, estimate.amplitude,
                   estimate.growth_rate, estimate.growth_rate_sd, estimate.stability,
                   estimate.extrapolated, NAN}},
    };
}

void twin_status(const struct twin *twin, struct twin_status *status)
{
    tracker_status(twin->tracker, status);
    frontend_status(twin->frontend, status);
    status->assimilating = twin->assimilating;
    status->frames = twin->frames;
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
        begin(twin, false);
    update_state(twin);
}

void twin_reset(struct twin *twin)
{
    frontend_reset(twin->frontend);
    begin(twin, true);
    update_state(twin);
}

bool twin_posterior(const struct twin *twin, struct posterior *posterior)
{
    if (!tracker_is_running(twin->tracker))
        return false;
    *posterior = (struct posterior){0};
    tracker_posterior(twin->tracker, posterior);
    return true;
}

unsigned twin_save(const struct twin *twin, struct saved_mode modes[MAX_MODES])
{
    modes[0] = (struct saved_mode){.mode = 1, .order = (int)twin->config.order};
    return twin_posterior(twin, &modes[0].posterior);
}

bool twin_resume(struct twin *twin, const struct saved_mode *modes, unsigned count)
{
    if (count == 0)
        return true;
    const struct posterior *posterior = &modes[0].posterior;
    double frequency = posterior->mean[OMEGA] / (2 * M_PI), named = twin->config.frequency;
    if (!posterior_is_valid(posterior) || frequency < (1 - NAMED_TOLERANCE) * MIN_FREQUENCY ||
        frequency > (1 + NAMED_TOLERANCE) * twin->config.rate / MIN_SAMPLES_PER_CYCLE ||
        (named > 0 && !frequency_is_near(frequency, named, NAMED_TOLERANCE)))
        return false;
    tracker_start(twin->tracker, frequency, posterior, false);
    lock_tune(&twin->config, twin->frontend, twin->tracker);
    set_first_state(twin);
    return true;
}

struct training_job *twin_poll_training(struct twin *twin)
{
    return tracker_poll_training(twin->tracker);
}

void twin_finish_training(struct twin *twin, struct training_job *job)
{
    (void)job; /* there is only the one */
    tracker_finish_training(twin->tracker);
}

bool twin_retrain(struct twin *twin)
{
    if (twin->config.train)
        tracker_retrain(twin->tracker);
    return twin->config.train;
}

const struct bias_model *twin_bias_model(const struct twin *twin)
{
    return tracker_bias_model(twin->tracker);
}
