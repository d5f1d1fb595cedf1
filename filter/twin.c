#include "filter/twin.h"

#include "dsp/arithmetic.h"
#include "filter/judge/health.h"
#include "filter/rig_verdict.h"
#include "filter/rules.h"

#include <stdlib.h>

static const double LONGEST_FORECAST = 2;   /* s of a gap that are forecast through */
static const double REVIEW_INTERVAL = 0.05; /* s: about the time that a verdict takes */

/* A less significant peak may be noise, as on a cold rig, so its shape shows no fault. */
static const double KNOWN_SHAPE = 10;

enum {
    IDLE_BLOCK = 32 /* frames: without a mode, any short block serves to check the microphones */
};

struct twin {
    struct twin_config config;
    struct twin_context context;
    struct frontend *frontend;
    struct survey_schedule *schedule;
    bool survey_offered;
    struct mode_table table;
    struct mode_selection selection;
    struct rig_judgement judgement;
    struct coverage coverage;
    struct events events;

    bool assimilating;
    enum twin_state state;
    double frames_since_review;
    uint64_t analyses, restarts, trainings, adoptions;
    const struct bias_model *network; /* what twin_bias_model() gives */
    struct pressure_listener listener;
};

static const struct frontend_view *view_of(const struct twin *twin)
{
    return twin->context.view;
}

/* The leading mode, if it has an estimate. */
static struct mode *leader(const struct twin *twin)
{
    struct mode *mode = twin->table.leading;
    return mode && mode->report->live ? mode : NULL;
}

static enum twin_state state_of(const struct twin *twin)
{
    const struct mode *mode = twin->table.leading;
    const struct frontend_view *view = view_of(twin);
    if (mode)
        return mode_twin_state(mode);
    if (view->block.length > 0 && !view->block.frames)
        return TWIN_GAP;
    if (!twin->assimilating)
        return TWIN_FREE;
    struct geometry geometry;
    bool all = view->trusted == all_microphones(twin->config.microphones);
    if (!all)
        geometry_init(&geometry, &twin->config, twin->config.order);
    return all || geometry_observes(&geometry, view->trusted) ? TWIN_SEARCHING : TWIN_BLIND;
}

static void update_verdict(struct twin *twin)
{
    enum twin_state state = state_of(twin);
    if (state != twin->state)
        events_add(&twin->events, EVENT_STATE, state, 0);
    twin->state = state;
    bool was_unstable = twin->judgement.verdict == RIG_UNSTABLE;
    rig_judgement_update(&twin->judgement, &twin->selection, twin->assimilating,
                         coverage_is_enough(&twin->coverage));
    /* A limit cycle damps the other modes, and their recovery from it is no trend. */
    const bool heard = state != TWIN_GAP && state != TWIN_BLIND && state != TWIN_FREE;
    if (was_unstable && twin->judgement.verdict != RIG_UNSTABLE && heard) {
        for (unsigned index = 0; index < twin->table.count; index++)
            mode_outlast_cycle(twin->table.modes[index]);
        survey_schedule_restart(twin->schedule, view_of(twin)->history.end);
    }
}

/* The front end's blocks end with the leading mode's, so that its results are not delayed. */
static void tune_frontend(struct twin *twin)
{
    const struct mode *mode = twin->table.leading;
    uint64_t now = view_of(twin)->history.end, end = mode ? mode->report->block_end : 0;
    frontend_tune(twin->frontend, end > now ? (unsigned)(end - now) : IDLE_BLOCK,
                  mode ? tracker_block_frequency(mode->tracker) : twin->config.rate / IDLE_BLOCK);
}

static void export_network(struct twin *twin)
{
    const struct mode *mode = twin->table.leading;
    twin->network = tracker_bias_model((mode ? mode : twin->table.places)->tracker);
}

static void begin(struct twin *twin, bool forget)
{
    selection_begin(&twin->selection, &twin->table, twin->schedule);
    mode_table_begin(&twin->table, forget);
    tune_frontend(twin);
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
    twin->config.find_order &= estimator_methods_of(config)->follows_survey;
    twin->frontend = frontend_create(&twin->config, &twin->events);
    twin->schedule = survey_schedule_create(&twin->config);
    twin->context =
        (struct twin_context){&twin->config, twin->frontend ? frontend_view(twin->frontend) : NULL,
                              &twin->selection.survey, &twin->events};
    if (!twin->frontend || !twin->schedule ||
        !mode_table_create(&twin->table, &twin->context, network, error)) {
        twin_destroy(twin);
        return NULL;
    }
    twin->events.frame = config->first_frame;
    twin->assimilating = true;
    begin(twin, false);
    export_network(twin);
    twin->state = state_of(twin);
    return twin;
}

void twin_destroy(struct twin *twin)
{
    if (!twin)
        return;
    mode_table_destroy(&twin->table);
    survey_schedule_destroy(twin->schedule);
    frontend_destroy(twin->frontend);
    free(twin);
}

/* Returns whether the mode has a new estimate. */
static bool advance(struct twin *twin, struct mode *mode)
{
    const uint64_t analyses = mode->analyses, divergences = mode->divergences;
    bool stepped = mode_advance(mode, twin->assimilating, mode == twin->table.leading);
    twin->analyses += mode == twin->table.leading && stepped && mode->analyses > analyses;
    if (mode->divergences > divergences)
        events_add(&twin->events, EVENT_RESTART, (double)++twin->restarts, 0)->mode =
            mode->origin.number;
    return stepped;
}

/* Acts on the last block's spectra, and on what the trackers have found. */
static void select_modes(struct twin *twin)
{
    /* A free run is not cut short for another resonance. */
    bool may_move = twin->assimilating || !leader(twin);
    const struct survey_result *survey =
        survey_schedule_take(twin->schedule, view_of(twin)->history.end);
    if (survey)
        selection_take_survey(&twin->selection, survey, may_move);
    if (RULE(onsets) && view_of(twin)->onsets)
        selection_take_onsets(&twin->selection, view_of(twin)->onsets, may_move);
    twin->frames_since_review += view_of(twin)->block.length;
    if (twin->frames_since_review >= REVIEW_INTERVAL * twin->config.rate) {
        selection_review(&twin->selection, may_move);
        struct array_fault fault = mode_table_array_fault(&twin->table);
        frontend_set_array_fault(twin->frontend, &fault);
        frontend_allow_for_modes(twin->frontend, mode_table_uneven_power(&twin->table));
        twin->frames_since_review = 0;
    }
}

/* A block is judged only if it came, every mode could be seen in it, and the survey keeps up. */
static void account_for_block(struct twin *twin)
{
    const struct frontend_view *view = view_of(twin);
    enum twin_state state = state_of(twin);
    if (state == TWIN_MISFIT && twin->table.leading->peak.significance < KNOWN_SHAPE)
        state = TWIN_LOCKING;
    /* The last microphone of a ring takes every mode for order 0, and misses one at its node. */
    bool alone = twin->config.order > 0 && twin->config.microphones > 1 &&
                 __builtin_popcount(view->trusted) < 2;
    if (!view->block.usable || alone ||
        (view->disputed && (state == TWIN_SEARCHING || state == TWIN_QUIET)))
        state = TWIN_BLIND;
    for (unsigned index = 0; index < twin->table.count; index++)
        if (mode_twin_state(twin->table.modes[index]) == TWIN_BLIND)
            state = TWIN_BLIND;
    double seconds = (double)(view->history.end - twin->config.first_frame) / twin->config.rate;
    bool starved = survey_schedule_is_starved(twin->schedule, view->history.end);
    if (!view->block.frames || (starved && state != TWIN_BLIND))
        state = TWIN_GAP;
    coverage_add(&twin->coverage, seconds, state);
}

struct survey_schedule *twin_poll_survey(struct twin *twin)
{
    const bool offered = twin->survey_offered;
    twin->survey_offered = false;
    return offered ? twin->schedule : NULL;
}

bool twin_awaits_survey(const struct twin *twin)
{
    return survey_schedule_is_late(twin->schedule,
                                   view_of(twin)->history.end + view_of(twin)->history.overhang);
}

/* The leading mode goes first and the spectra last, so that its pressure waits for little. */
static bool step(struct twin *twin)
{
    stage_timer_mark(&twin->config.timer, STAGE_DECIMATION);
    select_modes(twin);
    stage_timer_mark(&twin->config.timer, STAGE_SEARCH);

    struct mode *leading = twin->table.leading;
    bool stepped = leading && advance(twin, leading) &&
                   tracker_pressure_frame(leading->tracker) == view_of(twin)->block.last_frame;
    if (stepped && twin->listener.take)
        twin->listener.take(twin->listener.context, tracker_pressure(leading->tracker));
    for (unsigned index = 0; index < twin->table.count; index++)
        if (twin->table.modes[index] != leading)
            advance(twin, twin->table.modes[index]);
    account_for_block(twin);
    update_verdict(twin);
    stage_timer_mark(&twin->config.timer, STAGE_ANALYSIS);

    frontend_listen(twin->frontend);
    twin->survey_offered |= survey_schedule_offer(twin->schedule, view_of(twin));
    if (!twin->config.lends_survey && twin_poll_survey(twin))
        survey_job_run(twin->schedule);
    tune_frontend(twin);
    stage_timer_mark(&twin->config.timer, STAGE_SEARCH);
    return stepped;
}

void twin_set_listener(struct twin *twin, struct pressure_listener listener)
{
    twin->listener = listener;
}

void twin_skip(struct twin *twin, uint64_t count)
{
    if (count == 0)
        return;
    frontend_skip(twin->frontend, count);
    twin->events.frame = view_of(twin)->history.end - 1;
    for (unsigned index = 0; index < twin->table.count; index++)
        tracker_skip(twin->table.modes[index]->tracker, count);
}

uint64_t twin_feed(struct twin *twin, const double *frames, uint64_t count, bool *stepped)
{
    uint64_t taken = 0, longest = (uint64_t)(LONGEST_FORECAST * twin->config.rate);
    *stepped = false;
    while (taken < count && !*stepped) {
        /* Not before the gap's start has been reported, at its own time. */
        if (!frames && count - taken > longest && twin->state == TWIN_GAP &&
            rig_stability(twin->judgement.verdict) == 0) {
            twin_skip(twin, count - taken - longest);
            taken = count - longest;
        }
        const double *rest = frames ? frames + taken * twin->config.microphones : NULL;
        taken += frontend_push(twin->frontend, rest, count - taken);
        twin->events.frame = view_of(twin)->history.end - 1;
        if (frontend_next_block(twin->frontend))
            *stepped = step(twin);
        if (twin->survey_offered || twin_awaits_survey(twin))
            break;
    }
    return taken;
}

const struct pressure *twin_pressure(struct twin *twin)
{
    return tracker_pressure(twin->table.leading->tracker);
}

/* The modes that have an estimate, by frequency. */
static unsigned list_modes(const struct twin *twin, const struct mode *modes[MAX_MODES])
{
    unsigned count = 0;
    for (unsigned index = 0; index < twin->table.count; index++) {
        const struct mode *mode = twin->table.modes[index];
        if (!mode_is_live(mode))
            continue;
        unsigned rank = count++;
        for (; rank > 0 && mode_frequency(modes[rank - 1]) > mode_frequency(mode); rank--)
            modes[rank] = modes[rank - 1];
        modes[rank] = mode;
    }
    return count;
}

const struct pressure *twin_mode_pressure(struct twin *twin, unsigned index)
{
    const struct mode *modes[MAX_MODES];
    return index < list_modes(twin, modes) && mode_is_tracked(modes[index])
               ? tracker_pressure(modes[index]->tracker)
               : NULL;
}

void twin_estimate(const struct twin *twin, struct estimate *estimate)
{
    if (leader(twin)) {
        mode_parameters(leader(twin), estimate);
    } else {
        for (int field = 0; field < ESTIMATE_FIELDS; field++)
            *(double *)((char *)estimate + estimate_fields[field].offset) = NAN;
        estimate->frame = twin->events.frame;
        estimate->stability = estimate->extrapolated = 0;
    }
    estimate->rig_stability = rig_stability(twin->judgement.verdict);
}

void twin_rig(const struct twin *twin, struct rig_estimate *rig)
{
    const struct frontend_view *view = view_of(twin);
    const struct mode *modes[MAX_MODES], *critical = least_stable_mode(&twin->table);
    rig->frame = leader(twin) ? tracker_pressure_frame(leader(twin)->tracker) : twin->events.frame;
    rig->state = twin->state;
    rig->verdict = twin->judgement.verdict;
    rig->reason = twin->judgement.reason;
    rig->level = sqrt(2 * greater(view->level - selection_report_others(&twin->selection, rig), 0));
    rig->clipping = view->clipping != 0;
    rig->overloaded = twin->judgement.overloaded;
    rig->judged = coverage_report(&twin->coverage);
    rig->count = list_modes(twin, modes);
    rig->leading = rig->critical = 0;
    for (unsigned index = 0; index < rig->count; index++) {
        rig->modes[index] = mode_estimate_of(modes[index]);
        rig->leading = modes[index] == twin->table.leading ? index : rig->leading;
        rig->critical = modes[index] == critical ? index : rig->critical;
    }
}

void twin_status(const struct twin *twin, struct twin_status *status)
{
    const struct mode *mode = twin->table.leading;
    bool networked = mode ? tracker_bias_model(mode->tracker) != NULL : twin->network != NULL;
    *status = (struct twin_status){
        .state = twin->state,
        .assimilating = twin->assimilating,
        .network = networked            ? NETWORK_ACTIVE
                   : twin->config.train ? NETWORK_TRAINING
                                        : NETWORK_OFF,
        .frames = view_of(twin)->history.end,
        .analyses = twin->analyses,
        .restarts = twin->restarts,
        .trainings = twin->trainings,
        .adoptions = twin->adoptions,
        .microphones = twin->config.microphones,
        .band_low = NAN,
        .band_high = NAN,
        .forcing = NAN,
        .innovation = NAN,
    };
    for (unsigned m = 0; m < status->microphones; m++)
        status->sensors[m] = (struct sensor_status){.noise = NAN, .gain = NAN, .phase = NAN};
    if (mode)
        tracker_status(mode->tracker, status);
    frontend_status(twin->frontend, status);
}

bool twin_next_event(struct twin *twin, struct twin_event *event)
{
    return events_take(&twin->events, event);
}

static void update_states(struct twin *twin)
{
    for (unsigned index = 0; index < twin->table.count; index++)
        mode_reconsider(twin->table.modes[index], twin->assimilating);
    update_verdict(twin);
}

void twin_assimilate(struct twin *twin, bool on)
{
    twin->assimilating = on;
    update_states(twin);
}

static bool same_bands(const struct ignored_bands *first, const struct ignored_bands *second)
{
    bool same = first->count == second->count;
    for (unsigned index = 0; same && index < first->count; index++)
        same = first->bands[index][0] == second->bands[index][0] &&
               first->bands[index][1] == second->bands[index][1];
    return same;
}

void twin_adjust(struct twin *twin, const struct twin_config *config)
{
    bool retune = config->frequency != twin->config.frequency;
    if (!same_bands(&config->ignored, &twin->config.ignored))
        survey_schedule_restart(twin->schedule, frame_history_start(&view_of(twin)->history));
    twin->config.gamma = config->gamma;
    twin->config.frequency = config->frequency;
    twin->config.ignored = config->ignored;
    twin->config.confidence = config->confidence;
    twin->config.train = config->train;
    for (unsigned index = 0; index < twin->table.capacity; index++)
        tracker_adjust(twin->table.places[index].tracker, &twin->config);
    if (retune)
        begin(twin, false);
    update_states(twin);
}

void twin_reset(struct twin *twin)
{
    frontend_reset(twin->frontend);
    begin(twin, true);
    twin->network = twin->config.train ? NULL : twin->network;
    update_states(twin);
}

bool twin_posterior(const struct twin *twin, struct posterior *posterior)
{
    if (!leader(twin))
        return false;
    *posterior = (struct posterior){0};
    tracker_posterior(leader(twin)->tracker, posterior);
    return true;
}

unsigned twin_save(const struct twin *twin, struct saved_mode modes[MAX_MODES])
{
    unsigned count = leader(twin) != NULL;
    for (unsigned index = 0; count > 0 && index < twin->table.count; index++) {
        const struct mode *mode = twin->table.modes[index];
        if (!mode_is_tracked(mode) || !mode->report->live)
            continue;
        struct saved_mode *saved = mode == twin->table.leading ? modes : &modes[count++];
        *saved = (struct saved_mode){.mode = mode->origin.number, .order = mode->shape.order};
        tracker_posterior(mode->tracker, &saved->posterior);
    }
    return count;
}

bool twin_resume(struct twin *twin, const struct saved_mode *modes, unsigned count)
{
    if (!mode_table_resume(&twin->table, modes, count))
        return false;
    tune_frontend(twin);
    export_network(twin);
    twin->state = state_of(twin);
    return true;
}

void twin_resume_silence(struct twin *twin, unsigned microphone, double silence)
{
    frontend_resume_silence(twin->frontend, microphone, silence);
}

struct training_job *twin_poll_training(struct twin *twin)
{
    return twin->table.slot.holder ? training_take(twin->table.slot.holder) : NULL;
}

void twin_finish_training(struct twin *twin, struct training_job *job)
{
    struct mode *mode = twin->table.places;
    while (tracker_training(mode->tracker) != twin->table.slot.holder)
        mode++;
    bool adopt = training_finish(twin->table.slot.holder);
    twin->trainings++;
    twin->adoptions += adopt;
    events_add(&twin->events, EVENT_NETWORK, adopt, job->error_ratio)->mode = mode->origin.number;
    if (adopt)
        tracker_adopt(mode->tracker);
    export_network(twin);
}

bool twin_retrain(struct twin *twin)
{
    for (unsigned index = 0; twin->config.train && index < twin->table.count; index++) {
        struct training *training = tracker_training(twin->table.modes[index]->tracker);
        if (mode_is_tracked(twin->table.modes[index]) && training->state != TRAINING_COLLECTING)
            training_request(training);
    }
    return twin->config.train;
}

const struct bias_model *twin_bias_model(const struct twin *twin)
{
    return twin->network;
}
