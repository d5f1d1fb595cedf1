#include "filter/selection/mode.h"

#include "dsp/arithmetic.h"
#include "filter/frequency.h"
#include "filter/survey/family.h"

#include <assert.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/param.h>

static const double SHORTEST_BLOCK_TIME = 2e-3; /* s: bounds the cost of all but the leader */
static const double WANDER = 10;                /* Hz by which a flame moves its mode about */
static const double YOUNG = 5;                  /* s in which a lower order may yet prove to fit */
static const double SURE_ABSENCE = 5; /* s of spectrum that show any peak which is there */
static const double HELD_DAMPING = 6; /* 1/s: at twice this, the course would lag a ramp unseen */
static const double DAMPING_HEADROOM = 150; /* 1/s that a step may add, before the survey knows */
static const double BROAD_DAMPING = 22;     /* 1/s: the peak is as wide as a risen line seems */
static const double SATURATED = 0.5;        /* of the growth rate: saturation that makes a cycle */

/* A peak gets a tracker if it may be less damped than this, 1/s, and stands clear. */
static const double TRACKED_DAMPING = 50;
static const double TRUSTED_CONTRAST = 100; /* below it, a tracker cannot tell forcing from noise */
static const double TRACKED_SLACK = 2; /* by which it may then miss both, and keep its tracker */

enum {
    DOUBTS = 2,         /* results in a row that it takes to start a tracker afresh */
    CATCH_UP_SPEED = 24 /* times real time: a second's history takes 40 ms, in short slices */
};

bool mode_create(struct mode *mode, const struct twin_context *context,
                 const struct bias_model *network, struct training_slot *slot, struct error *error)
{
    mode->context = context;
    mode->tracker = tracker_create(context->config, network, slot, error);
    mode->report = mode->tracker ? tracker_report(mode->tracker) : NULL;
    return mode->tracker != NULL;
}

void mode_destroy(struct mode *mode)
{
    tracker_destroy(mode->tracker);
}

void twin_trace(const struct twin_context *context, const char *format, ...)
{
    const struct twin_config *config = context->config;
    if (!config->trace.write)
        return;
    char line[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    config->trace.write(config->trace.context,
                        (double)(context->view->history.end - config->first_frame) / config->rate,
                        line);
}

static uint64_t now_of(const struct mode *mode)
{
    return mode->context->view->history.end;
}

static bool follows_survey(const struct mode *mode)
{
    return estimator_methods_of(mode->context->config)->follows_survey;
}

double mode_frequency(const struct mode *mode)
{
    return mode_is_tracked(mode) ? mode->report->frequency : mode->peak.frequency;
}

double mode_tolerance(const struct mode *mode, const struct peak *peak)
{
    const double frequency = peak->frequency;
    return !follows_survey(mode)
               ? BAND_TOLERANCE * frequency
               : greater(peak->half_width,
                         clamp(WANDER, SPLIT_TOLERANCE * frequency, BAND_TOLERANCE * frequency));
}

double mode_power(const struct mode *mode)
{
    return mode_is_tracked(mode) && mode->regime.count > 2 * SPAN_SLOTS
               ? mode->regime.power * mode_shape_power(mode->context->config, &mode->shape)
               : mode->peak.power;
}

static double order_of(const struct mode *mode)
{
    return mode->shape.order == NO_ORDER ? NAN : (double)mode->shape.order;
}

struct twin_event *mode_post(const struct mode *mode, enum mode_change change, double detail)
{
    struct twin_event *event = events_add(mode->context->events, EVENT_MODE, change, detail);
    event->mode = mode->origin.number;
    event->frequency =
        mode_is_tracked(mode) ? mode->report->sounding_frequency : mode->peak.frequency;
    event->alias = change == MODE_FOUND ? mode->shape.alias : 0;
    return event;
}

static bool holds_order(const struct mode *mode)
{
    return mode_shape_allows(&mode->peak.shape, mode->shape.order);
}

enum twin_state mode_twin_state(const struct mode *mode)
{
    const enum twin_state state = mode_is_tracked(mode) ? mode->report->state : TWIN_SURVEYED;
    if (state != TWIN_TRACKING && state != TWIN_LOCKING)
        return state;
    if (mode->state == MODE_QUIET)
        return TWIN_QUIET;
    if (mode->state == MODE_TRACKED && mode->shape.components > 1 && !holds_order(mode))
        return TWIN_MISFIT;
    return mode->state == MODE_EXPECTED || !mode->report->live ? TWIN_LOCKING : state;
}

static struct mode_evidence evidence_of(const struct mode *mode)
{
    const struct twin_context *context = mode->context;
    const enum twin_state state = mode_twin_state(mode);
    const double power = mode_power(mode),
                 present = context->view->mean_square - context->survey->foreign_power;
    return (struct mode_evidence){
        .state = state == TWIN_LOCKING && mode->undisturbed ? TWIN_SURVEYED : state,
        .named = mode->origin.named > 0,
        .share =
            mode_has_peak(mode) && !mode->regime.risen
                ? mode->peak.share
                : greater(mode->peak.share,
                          power / greater(greater(present, context->survey->rig_power), power)),
        .peak = mode_has_peak(mode) ? &mode->peak : NULL,
        .survey = context->survey,
        .growth_rate = mode->report->growth_rate,
        .growth_rate_sd = mode->report->growth_rate_sd,
        .surveyed_rate = mode->mean_power > 0 ? -mode->mean_loss / mode->mean_power : 0,
        .course_rate = mode->course.growth_rate,
        .course_rate_sd = mode->course.growth_rate_sd,
        .near = mode->course.known ? mode->course.near : 0.5,
        .rising = mode->course.rising,
        .time_left = mode->course.time_left,
        .regime = &mode->regime};
}

static void judge(struct mode *mode, double elapsed)
{
    if (mode_is_tracked(mode) && mode->report->state == TWIN_GAP && mode->report->settled)
        return; /* a verdict outlasts a brief gap */
    const enum reason before = mode->judgement.reason;
    const struct mode_evidence evidence = evidence_of(mode);
    mode_judgement_update(&mode->judgement, &evidence, mode->context->config->confidence, elapsed);
    if (mode->judgement.reason != before)
        twin_trace(mode->context, "judge mode %u: %s, from %s", mode->origin.number,
                   reason_name(mode->judgement.reason), reason_name(before));
    const bool tone = mode->judgement.reason == REASON_STEADY_TONE ||
                      (mode->judgement.reason == REASON_SUSTAINED && mode->peak.pure &&
                       !mode->judgement.resonant && !evidence.named);
    if (tone && mode->state == MODE_TRACKED && !mode->reported) {
        mode_post(mode, MODE_STEADY_TONE, evidence.share);
        mode->reported = true;
    }
}

static bool is_indistinct(const struct mode *mode)
{
    return mode_has_peak(mode) && mode->peak.contrast < TRUSTED_CONTRAST;
}

/* A peak that is broad and clear hides a line in its core less than it does its own swings. */
static struct zoom_mode core_of(const struct mode *mode)
{
    const struct peak *peak = &mode->peak;
    const bool clear = mode_has_peak(mode) && !is_indistinct(mode);
    return (struct zoom_mode){
        .frequency = mode_has_peak(mode) ? peak->frequency : mode->report->frequency,
        .core = peak->half_width + WANDER / 2,
        .core_rise = clear ? 1 + square(BROAD_DAMPING / peak->damping) : INFINITY,
        .rumble = mode->context->survey->rumble};
}

static void begin_judging(struct mode *mode)
{
    mode->regime = (struct regime_test){};
    mode->regression = (struct growth_regression){};
    mode->course = (struct course){};
    mode->pace = (struct pace_choice){};
    mode->core = (struct zoom_mode){.core_rise = INFINITY};
    mode->judgement.reason = REASON_NOT_TRACKED;
    mode->mean_power = mode->mean_loss = mode->age = 0;
    mode->doubts = 0;
}

static void start_tracker(struct mode *mode, uint64_t since, const struct posterior *earlier,
                          bool forget)
{
    const struct twin_context *context = mode->context;
    tracker_start(
        mode->tracker,
        &(struct tracker_start){
            .frequency = mode->peak.frequency,
            .shape = &mode->shape,
            .measured = mode->state != MODE_EXPECTED,
            .first_frame = MAX(since, frame_history_start(&context->view->history)),
            .shortest_block =
                mode->origin.leading ? 0 : (unsigned)(SHORTEST_BLOCK_TIME * context->config->rate),
            .earlier = earlier,
            .forget = forget});
    mode->used = true;
}

void mode_restart(struct mode *mode, enum restart_cause cause, uint64_t since)
{
    static const char *const causes[] = {"needed", "order", "strayed", "level", "diverged"};
    twin_trace(mode->context, "restart mode %u: %s", mode->origin.number, causes[cause]);
    if (cause == RESTART_DIVERGED)
        mode->divergences++;
    else if (cause == RESTART_STRAYED || cause == RESTART_LEVEL)
        mode_post(mode, MODE_RESTARTED, 0);
    if (cause != RESTART_STRAYED)
        zoom_spectrum_start(&mode->zoom, mode->peak.frequency);
    if (mode->state == MODE_SURVEYED)
        mode->state = MODE_TRACKED;
    if (cause < RESTART_LEVEL) /* for the others, the estimator has begun afresh by itself */
        start_tracker(mode, since, NULL, cause == RESTART_ORDER);
    mode->undisturbed = cause < RESTART_LEVEL && mode->state == MODE_TRACKED &&
                        reason_is_calm(mode->judgement.reason);
    begin_judging(mode);
    judge(mode, 0);
}

static struct mode_shape shape_for(const struct mode *mode)
{
    return mode_shape_with_order(mode->context->config, &mode->peak.shape,
                                 mode->origin.given_order);
}

static void set_identity(struct mode *mode, struct mode_origin origin, enum mode_status state)
{
    assert(mode->state == MODE_UNUSED && origin.number > 0);
    mode->state = state;
    mode->origin = origin;
    mode->born = now_of(mode);
    mode->found_after = mode->context->survey->duration;
    mode->undisturbed = state == MODE_TRACKED;
    mode->reported = false;
    mode->risen = (struct risen_line){};
    mode->judgement = (struct mode_judgement){};
    begin_judging(mode);
}

void mode_expect(struct mode *mode, struct mode_origin origin, double frequency, int order,
                 const struct posterior *earlier, bool forget)
{
    set_identity(mode, origin, MODE_EXPECTED);
    mode->found_after = 0;
    mode->shape = mode_shape_assumed(mode->context->config, order);
    mode->peak = (struct peak){.frequency = frequency, .shape = mode->shape};
    start_tracker(mode, mode->born, earlier, forget);
    mode->peak.frequency = mode->report->frequency;
    zoom_spectrum_start(&mode->zoom, mode->peak.frequency);
}

void mode_begin(struct mode *mode, struct mode_origin origin, const struct peak *peak,
                enum mode_status state, uint64_t since)
{
    set_identity(mode, origin, state);
    mode->found_after = state == MODE_ONSET ? 0 : mode->found_after;
    mode->peak = *peak;
    mode->shape = shape_for(mode);
    zoom_spectrum_start(&mode->zoom, peak->frequency);
    if (mode_is_tracked(mode))
        start_tracker(mode, since, NULL, mode->used);
    judge(mode, 0);
    mode_post(mode, MODE_FOUND, order_of(mode));
}

void mode_release(struct mode *mode)
{
    tracker_stop(mode->tracker);
    mode->state = MODE_UNUSED;
}

bool peak_needs_tracker(const struct peak *peak, double slack)
{
    const bool clear = peak->contrast * slack > CLEAR_CONTRAST;
    return peak_is_rising(peak) || (clear ? peak_least_damping(peak, 1) < TRACKED_DAMPING * slack
                                          : peak->share * slack > AUDIBLE_SHARE &&
                                                peak->damping < TRACKED_DAMPING * slack / 2);
}

/* A peak that was faint takes as long to show again, after the survey has begun afresh. */
static void miss_peak(struct mode *mode, bool may_move)
{
    const struct twin_context *context = mode->context;
    const double known = (double)(now_of(mode) - mode->born) / context->config->rate,
                 needed = clamp(2 * mode->found_after, FIRST_SURVEY_TIME, SURE_ABSENCE);
    if (mode->state == MODE_QUIET
            ? !may_move
            : known < FIRST_SURVEY_TIME ||
                  (context->survey->duration > 0 && context->survey->duration < needed))
        return;
    if (!mode_is_tracked(mode)) /* a quiet mode has a running tracker */
        mode_restart(mode, RESTART_NEEDED, now_of(mode));
    mode->state = MODE_QUIET;
    /* With no peak to hold it, the filter may have left the named frequency. */
    const double named = mode->origin.named;
    if (may_move && named > 0 &&
        !frequency_is_near(mode->report->frequency, named, NAMED_TOLERANCE)) {
        mode->peak.frequency = named;
        mode_restart(mode, RESTART_STRAYED, now_of(mode));
    }
}

/* For a mode that was expected, or had gone. What the filter made of a cold rig is no start. */
static void acquire(struct mode *mode, uint64_t since, bool may_move)
{
    const struct mode_shape shape = shape_for(mode);
    const bool afresh =
        shape.order != mode->shape.order ||
        (follows_survey(mode) &&
         (mode->state == MODE_QUIET ||
          !frequency_is_near(mode->report->frequency, mode->peak.frequency, TRACKING_TOLERANCE)));
    mode->state = MODE_TRACKED;
    mode->found_after = mode->context->survey->duration;
    if (may_move) {
        mode->shape = shape;
        if (afresh)
            mode_restart(mode, RESTART_NEEDED, since);
        else
            tracker_set_shape(mode->tracker, &shape);
    }
    mode_post(mode, MODE_FOUND, order_of(mode));
}

static void review_tracker(struct mode *mode, uint64_t since)
{
    const struct twin_context *context = mode->context;
    const struct mode_shape shape = shape_for(mode);
    const bool young = (double)(now_of(mode) - mode->born) < YOUNG * context->config->rate,
               complete = context->view->trusted == all_microphones(context->config->microphones);
    const bool reordered =
        shape.order != mode->shape.order && complete && (young || !holds_order(mode));
    /* A drifting mode's peak lags behind it, and fades where it was. */
    const bool strayed =
        mode->peak.recent > 0.5 &&
        fabs(mode->report->frequency - mode->peak.frequency) > mode_tolerance(mode, &mode->peak);
    mode->doubts = reordered || strayed ? mode->doubts + 1 : 0;
    if (mode->doubts >= DOUBTS) {
        mode->shape = reordered ? shape : mode->shape;
        mode_restart(mode, reordered ? RESTART_ORDER : RESTART_STRAYED, since);
        if (reordered)
            mode_post(mode, MODE_FOUND, order_of(mode));
    } else if (shape.order == mode->shape.order && complete) {
        mode->shape = shape;
        tracker_set_shape(mode->tracker, &shape);
    }
}

void mode_update(struct mode *mode, const struct peak *peak, bool leads, bool may_move)
{
    const uint64_t since = mode->context->survey->since;
    if (!peak) {
        miss_peak(mode, may_move);
        judge(mode, 0);
        return;
    }
    mode->peak = *peak;
    mode->found_after = lesser(mode->found_after, mode->context->survey->duration);
    mode->state = mode->state == MODE_ONSET ? MODE_TRACKED : mode->state;
    const bool needed = leads || mode->origin.leading || mode->origin.named > 0 ||
                        peak_needs_tracker(peak, mode_is_tracked(mode) ? TRACKED_SLACK : 1);
    if (!mode_has_peak(mode)) {
        acquire(mode, since, may_move);
    } else if (may_move && !mode_is_tracked(mode)) {
        mode->shape = shape_for(mode);
        if (needed)
            mode_restart(mode, RESTART_NEEDED, since);
    } else if (may_move && !needed && reason_is_calm(mode->judgement.reason)) {
        tracker_stop(mode->tracker);
        mode->state = MODE_SURVEYED;
    } else if (may_move) {
        review_tracker(mode, since);
    }
    judge(mode, 0);
}

bool mode_owns_line(const struct mode *mode, double frequency)
{
    return mode_is_tracked(mode) && !is_indistinct(mode) &&
           fabs(mode_frequency(mode) - frequency) < mode->core.core;
}

double mode_exclude(struct mode *mode, const struct sound_map *map, const struct sound_line *own)
{
    const struct exclusion exclusion = tracker_exclude(
        mode->tracker, map, own, mode_tolerance(mode, &mode->peak), mode->context->view->trusted);
    if (exclusion.changed)
        mode->regression = (struct growth_regression){};
    if (exclusion.opened)
        zoom_spectrum_start(&mode->zoom, mode->zoom.centre);
    for (int bin = 0; bin < ZOOM_BINS; bin++)
        mode->zoom.attenuations[bin] =
            (float)tracker_attenuation(mode->tracker, zoom_frequency(&mode->zoom, bin));
    return exclusion.fresh_leak;
}

static void take_report(struct mode *mode)
{
    const struct tracker_report *report = mode->report;
    if (report->analysed && report->settled) {
        mode->undisturbed &= !report->live;
        if (mode->age == 0 && mode_has_peak(mode) && !peak_is_rising(&mode->peak))
            course_assume(&mode->course, mode->peak.damping, mode->peak.damping_sd);
        /* A peak's width is that of its louder moments. */
        double gain = report->elapsed /
                      lesser(mode->age += report->elapsed,
                             greater(mode->context->survey->duration / 2, FIRST_SURVEY_TIME));
        mode->mean_power += gain * (square(report->amplitude) - mode->mean_power);
        mode->mean_loss +=
            gain * (-report->growth_rate * square(report->amplitude) - mode->mean_loss);
        if (course_advance(&mode->course, report->elapsed))
            twin_trace(mode->context,
                       "course mode %u: tracker %.1f +- %.1f, course %.1f +- %.1f, near %.3f, "
                       "rising %.2f, dispersion %.2f, saturation %.0f, %s, implied %.3f, "
                       "power %.3g",
                       mode->origin.number, report->growth_rate, report->growth_rate_sd,
                       mode->course.growth_rate, mode->course.growth_rate_sd, mode->course.near,
                       mode->course.rising, mode->course.dispersion, mode->course.saturation,
                       regime_name(mode->regime.regime), mode->regime.implied_damping,
                       mode->regime.power);
    }
    mode->core = core_of(mode);
    const double step = mode->pace.step;
    pace_choice_update(&mode->pace, report);
    if (mode->pace.step != step)
        twin_trace(mode->context, "pace mode %u: %s steps", mode->origin.number,
                   pace_name(&mode->pace));
    judge(mode, report->elapsed);
}

static void take_phasors(struct mode *mode)
{
    const struct tracker_report *report = mode->report;
    const struct twin_config *config = mode->context->config;
    const uint64_t end = tracker_pressure_frame(mode->tracker) + 1 - config->first_frame;
    const struct envelope_sample sample = {
        .phasors = report->phasors,
        .components = mode->shape.components,
        .time = (double)end / config->rate - report->interval / 2,
        .interval = report->interval,
        .frequency = report->frequency,
        .bandwidth = mode_has_peak(mode) ? mode->peak.bandwidth : INFINITY,
        .asymmetry = report->asymmetry};
    regime_test_add(&mode->regime, report->phasors, report->sounding_frequency, report->interval);
    growth_regression_add(&mode->regression, &sample, &mode->course.gathered);
    if (mode_stability(mode) > 0) /* a line beside it adds nothing, and may be its own */
        return;
    const struct risen_line risen = zoom_spectrum_add(&mode->zoom, &sample, &mode->core);
    if (risen.rise > 0)
        mode->risen = risen;
}

bool mode_advance(struct mode *mode, bool assimilating, bool leads)
{
    const struct frontend_view *view = mode->context->view;
    const struct tracker_report *report = mode->report;
    if (!mode_is_tracked(mode) || report->block_end > view->history.end)
        return false;
    const uint64_t limit =
        MIN(view->history.end, report->block_end + (uint64_t)CATCH_UP_SPEED * view->block.length);
    /* A tracker that runs off to fit the noise about its peak is slow to come back for an onset. */
    const double most_damping =
        (mode_has_peak(mode) ? DAMPING_HEADROOM * lesser(mode->peak.contrast / TRUSTED_CONTRAST, 1)
                             : DAMPING_HEADROOM) +
        2 * (mode->peak.damping + mode->peak.damping_sd);
    enum tracker_step step = TRACKER_WAITING;
    while (report->block_end <= limit) {
        const enum twin_state before = report->state;
        step = tracker_step(mode->tracker, view,
                            (struct tracker_guidance){assimilating, mode->state == MODE_TRACKED,
                                                      mode->state == MODE_QUIET, most_damping,
                                                      mode->regime.regime,
                                                      pace_of(&mode->pace, leads)});
        if (step >= TRACKER_FADED)
            mode_restart(mode, step == TRACKER_FADED ? RESTART_LEVEL : RESTART_DIVERGED, 0);
        if (report->sampled)
            take_phasors(mode);
        mode->analyses += report->analysed && report->live;
        if (step == TRACKER_REPORTED)
            take_report(mode);
        else if (report->state != before)
            judge(mode, 0);
    }
    return step != TRACKER_WAITING && step != TRACKER_FADED && report->live;
}

void mode_reconsider(struct mode *mode, bool assimilating)
{
    if (mode_is_tracked(mode))
        tracker_update_state(mode->tracker, assimilating);
    judge(mode, 0);
}

void mode_outlast_cycle(struct mode *mode)
{
    zoom_spectrum_start(&mode->zoom, mode_frequency(mode));
    if (mode->judgement.unstable_power > 0)
        return;
    mode->course = (struct course){};
    mode->judgement.heading = false;
}

/* Given the tracker's newest growth rate and amplitude, which its report may lag by some ms. */
static struct mode_estimate judged_estimate(const struct mode *mode, const struct estimate *newest)
{
    const struct twin_config *config = mode->context->config;
    const struct mode_evidence evidence = evidence_of(mode);
    const int stability = mode_stability(mode);
    const bool trend = evidence.state == TWIN_TRACKING && stability <= 0 &&
                       judge_sees_trend(&evidence, &mode->judgement, config->confidence);
    struct mode_estimate estimate = {
        .mode = mode->origin.number,
        .state = mode_twin_state(mode),
        .reason = mode->judgement.reason,
        .steady_tone = mode->judgement.reason == REASON_STEADY_TONE,
        .frequency = mode_frequency(mode),
        .order = order_of(mode),
        .amplitude = newest->amplitude,
        .growth_rate = newest->growth_rate,
        .growth_rate_sd = newest->growth_rate_sd,
        .stability = stability,
        .extrapolated =
            stability > 0 && (mode->judgement.reason == REASON_SUSTAINED ||
                              mode->report->saturation > SATURATED * newest->growth_rate),
        .time_left = trend ? mode->course.time_left : NAN,
        .slope = stability <= 0 ? mode->course.slope : 0,
        .slope_sd = stability <= 0 ? mode->course.slope_sd : 0};
    if (!mode_is_tracked(mode) ||
        (stability <= 0 && (judge_contradicts(&evidence, config->confidence) ||
                            (is_indistinct(mode) && newest->growth_rate < -mode->peak.damping)))) {
        estimate.growth_rate = -mode->peak.damping;
        estimate.growth_rate_sd = mode->peak.damping_sd;
    } else if (stability <= 0 && mode->regime.was_driven &&
               mode->regime.regime != REGIME_SUSTAINED && newest->growth_rate_sd > 0) {
        /* The longer a point near the limit has been held, the more its course counts. */
        const struct course *course = &mode->course;
        const double spread = newest->growth_rate_sd,
                     weight =
                         course->held * greater(1 - square(course->growth_rate_sd / spread), 0) *
                         clamp(2 - greater(mode->peak.damping, -course->growth_rate) / HELD_DAMPING,
                               0, 1);
        estimate.growth_rate +=
            weight * clamp(course->growth_rate - newest->growth_rate, -2 * spread, 2 * spread);
        estimate.growth_rate_sd *= 1 - weight / 3;
        /* Where the two differ by more than their errors, the less stable counts. */
        estimate.growth_rate +=
            course->held * clamp(course->growth_rate - hypot(spread, course->growth_rate_sd) -
                                     estimate.growth_rate,
                                 0, spread);
    }
    return estimate;
}

struct mode_estimate mode_estimate_of(const struct mode *mode)
{
    struct estimate newest = {
        .amplitude =
            sqrt(mode->peak.power / mode_shape_power(mode->context->config, &mode->shape))};
    if (mode_is_tracked(mode)) {
        struct posterior posterior;
        tracker_posterior(mode->tracker, &posterior);
        posterior_growth_rate(&posterior, &newest.growth_rate, &newest.growth_rate_sd);
        newest.amplitude = sqrt(state_power(posterior.mean));
    }
    return judged_estimate(mode, &newest);
}

void mode_parameters(const struct mode *mode, struct estimate *estimate)
{
    tracker_estimate(mode->tracker, estimate);
    const struct mode_estimate judged = judged_estimate(mode, estimate);
    nu_follow_report(&judged, estimate->growth_rate, &estimate->nu, &estimate->nu_sd);
    estimate->growth_rate = judged.growth_rate;
    estimate->growth_rate_sd = judged.growth_rate_sd;
    estimate->stability = judged.stability;
    estimate->order = judged.order;
    estimate->extrapolated = judged.extrapolated;
    if (mode->shape.components > 1 || mode->shape.order == 0)
        return;
    /* It may be azimuthal, but the microphones observe only one of its components. */
    estimate->c2beta = estimate->c2beta_sd = estimate->theta_beta = estimate->theta_beta_sd = NAN;
    estimate->epsilon = estimate->epsilon_sd = estimate->theta_epsilon =
        estimate->theta_epsilon_sd = NAN;
    estimate->orientation = estimate->nature = NAN;
}
