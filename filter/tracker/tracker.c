#include "filter/tracker/tracker.h"

#include "dsp/arithmetic.h"
#include "filter/model/growth_rate.h"
#include "filter/model/saturation.h"
#include "filter/tracker/carrier_line.h"
#include "filter/tracker/stability.h"
#include "filter/tracker/trend.h"

#include <stdlib.h>
#include <string.h>

static const double VERDICT_INTERVAL = 0.005; /* s: well within the time that a verdict takes */
static const double LONGEST_LAPSE = 0.1;      /* s without an analysis, after which lock is lost */
static const double RELOCK_TIME = 0.1;        /* s of analyses before the next verdict */
static const double TREND_LAG = 2;   /* s: the growth rate follows a ramp up to this late */
static const double SATURATED = 0.5; /* of the growth rate: saturation that makes a cycle */

enum {
    CATCH_UP_SPEED = 24 /* times real time: a second's history takes 40 ms, in short slices */
};

struct tracker {
    struct twin_config config; /* with this mode's order */
    const struct estimator_methods *methods;
    struct estimator *estimator;
    struct demodulator *demodulator;
    struct training training;
    struct geometry geometry;
    double complex gains[MAX_MICROPHONES];
    bool has_gains;
    struct array_check array_check;
    bool shape_confirmed;

    uint64_t next_frame, skipped;
    uint32_t trusted; /* the microphones for which `blind` holds */
    bool running;     /* it has made a step since it was started */
    bool estimating;  /* the last step had an ensemble */
    bool in_gap, blind;
    double settling_frames, frames_without_analysis, frames_since_verdict;
    struct verdict verdict;
    struct growth_trend trend;
    struct carrier_line line;

    /* The oscillation's own phase, which `phase` leaves out: cycles at `carrier_frame`. */
    double carrier;
    uint64_t carrier_frame, last_frame;

    struct pressure pressure;
    struct tracker_report report;
};

struct tracker *tracker_create(const struct twin_config *config, const struct bias_model *network,
                               struct training_slot *slot, struct error *error)
{
    struct tracker *tracker = calloc(1, sizeof *tracker);
    if (!tracker)
        return NULL;
    tracker->config = *config;
    tracker->training.slot = slot;
    tracker->methods = estimator_methods_of(config);
    tracker->demodulator = demodulator_create(&tracker->config);
    tracker->estimator =
        tracker->methods->create(&tracker->config, network, &tracker->training, error);
    if (tracker->estimator && tracker->demodulator)
        return tracker;
    tracker_destroy(tracker);
    return NULL;
}

void tracker_destroy(struct tracker *tracker)
{
    if (!tracker)
        return;
    if (tracker->estimator)
        tracker->methods->destroy(tracker->estimator);
    demodulator_destroy(tracker->demodulator);
    free(tracker);
}

static void begin_settling(struct tracker *tracker)
{
    tracker->settling_frames = tracker->methods->settling_time * tracker->config.rate;
    tracker->report.amplitude = (struct amplitude_statistics){0};
    tracker->trend = (struct growth_trend){0};
    tracker->line = (struct carrier_line){0};
}

void tracker_start(struct tracker *tracker, const struct tracker_start *start)
{
    tracker->config.order = start->order;
    tracker->config.shortest_block = start->shortest_block;
    geometry_init(&tracker->geometry, &tracker->config, start->order);
    tracker->methods->start(tracker->estimator, start->frequency, start->earlier, start->forget);
    demodulator_reset(tracker->demodulator);
    tracker->has_gains = start->gains != NULL;
    if (start->gains)
        memcpy(tracker->gains, start->gains, tracker->config.microphones * sizeof *start->gains);
    tracker->array_check = (struct array_check){0};
    tracker->shape_confirmed = false;
    tracker->next_frame = tracker->carrier_frame = start->first_frame;
    tracker->trusted = all_microphones(tracker->config.microphones);
    tracker->running = tracker->estimating = tracker->in_gap = tracker->blind = false;
    tracker->skipped = 0;
    tracker->carrier = tracker->frames_without_analysis = tracker->frames_since_verdict = 0;
    tracker->verdict = (struct verdict){0};
    tracker->report =
        (struct tracker_report){.state = TWIN_LOCKING,
                                .frequency = tracker->estimator->block_frequency,
                                .sounding_frequency = tracker->estimator->block_frequency,
                                .time_left = NAN,
                                .analyses = tracker->report.analyses,
                                .restarts = tracker->report.restarts};
    begin_settling(tracker);
}

void tracker_stop(struct tracker *tracker)
{
    training_restart(&tracker->training);
    tracker->report.live = false;
}

void tracker_adjust(struct tracker *tracker, const struct twin_config *config)
{
    tracker->config.gamma = config->gamma;
    tracker->config.frequency = config->frequency;
    tracker->config.confidence = config->confidence;
    tracker->config.train = config->train;
}

void tracker_confirm_shape(struct tracker *tracker, bool confirmed)
{
    tracker->shape_confirmed = confirmed;
}

void tracker_forget_trend(struct tracker *tracker)
{
    tracker->trend = (struct growth_trend){0};
}

const struct tracker_report *tracker_report(const struct tracker *tracker)
{
    return &tracker->report;
}

const struct array_check *tracker_array_check(const struct tracker *tracker)
{
    return &tracker->array_check;
}

double tracker_block_frequency(const struct tracker *tracker)
{
    return tracker->estimator->block_frequency;
}

uint64_t tracker_block_end(const struct tracker *tracker)
{
    return tracker->next_frame + tracker->estimator->block_length;
}

double tracker_set_notches(struct tracker *tracker, const struct sound_map *map, double tolerance)
{
    const struct tracker_report *report = &tracker->report;
    struct passband mode = {report->frequency, tolerance,
                            tracker->estimator->block_length / tracker->config.rate,
                            tracker->config.rate};
    return tracker->methods->follows_search
               ? demodulator_set_notches(tracker->demodulator, map, &mode)
               : 0;
}

static enum twin_state state_of(const struct tracker *tracker, enum detection detection,
                                bool assimilating)
{
    if (tracker->in_gap)
        return TWIN_GAP;
    if (!assimilating)
        return TWIN_FREE;
    if (tracker->blind)
        return TWIN_BLIND;
    if (detection == DETECTION_NONE)
        return TWIN_QUIET;
    if (tracker->array_check.misfit && !tracker->shape_confirmed)
        return TWIN_MISFIT;
    bool settled = tracker->settling_frames <= 0 && detection != DETECTION_PENDING;
    return settled ? TWIN_TRACKING : TWIN_LOCKING;
}

void tracker_update_state(struct tracker *tracker, enum detection detection, bool assimilating)
{
    struct tracker_report *report = &tracker->report;
    report->state = state_of(tracker, detection, assimilating);
    /* A verdict outlasts a gap of up to LONGEST_LAPSE, and no other change of state. */
    if (report->state == TWIN_TRACKING ||
        (report->state == TWIN_GAP && tracker->settling_frames <= 0))
        return;
    tracker->verdict = (struct verdict){0};
    report->stability = 0;
    report->time_left = NAN;
}

static double carrier_cycles(const struct tracker *tracker)
{
    double frames = (double)(tracker->last_frame - tracker->carrier_frame);
    return tracker->carrier + tracker->report.frequency * frames / tracker->config.rate;
}

/* A mode is not called stable on an estimate that lags a trend, or that its amplitude belies. */
static double cautious_rate(const struct tracker_report *report)
{
    if (report->growth_rate >= 0)
        return report->growth_rate;
    if (report->amplitude.grown > 0) /* it seemed unstable, and has not died down since */
        return 0;
    return isnan(report->time_left)
               ? report->growth_rate
               : report->growth_rate * greater(1 - TREND_LAG / report->time_left, 0);
}

static void judge(struct tracker *tracker, const struct posterior *posterior, double elapsed)
{
    struct tracker_report *report = &tracker->report;
    const struct amplitude_statistics *amplitude = &report->amplitude;
    /* The first estimates are still converging. */
    if (tracker->settling_frames < tracker->methods->settling_time * tracker->config.rate / 2) {
        amplitude_statistics_update(&report->amplitude, posterior,
                                    tracker->geometry.order > 0 ? 2 : 1, elapsed);
        carrier_line_update(&tracker->line, posterior, amplitude, elapsed);
    }
    if (report->state != TWIN_TRACKING)
        return;
    double rate = report->growth_rate, spread = report->growth_rate_sd;
    report->sustained =
        (amplitude_is_sustained(amplitude) || amplitude_is_too_steady(&tracker->line.amplitude)) &&
        rate > -spread;
    amplitude_note_growth(&report->amplitude, report->present_amplitude,
                          rate > 0 || report->stability > 0, elapsed);
    stability_update(&tracker->verdict, cautious_rate(report), spread, report->sustained,
                     tracker->config.confidence, elapsed);
    report->stability = tracker->verdict.stability;
    report->extrapolated =
        report->stability > 0 &&
        STANDING_SATURATION * posterior->mean[KAPPA] * amplitude->power > SATURATED * rate;
    growth_trend_update(&tracker->trend,
                        &(struct trend_sample){rate, spread, state_power(posterior->mean),
                                               posterior->forcing, amplitude->components,
                                               report->stability},
                        elapsed);
    report->time_left = growth_trend_time_left(&tracker->trend);
}

static void update_report(struct tracker *tracker, bool analysed)
{
    struct tracker_report *report = &tracker->report;
    struct posterior posterior;
    tracker_posterior(tracker, &posterior);
    double cycles = carrier_cycles(tracker);
    tracker->carrier = cycles - floor(cycles);
    tracker->carrier_frame = tracker->last_frame;
    report->frequency = posterior.mean[OMEGA] / (2 * M_PI);
    report->sounding_frequency = sounding_frequency_of(posterior.mean) / (2 * M_PI);
    report->present_amplitude = sqrt(state_power(posterior.mean));
    posterior_growth_rate(&posterior, &report->growth_rate, &report->growth_rate_sd);
    if (analysed)
        judge(tracker, &posterior, tracker->frames_since_verdict / tracker->config.rate);
    tracker->frames_since_verdict = 0;
}

static void count_lapse(struct tracker *tracker, double frames)
{
    double rate = tracker->config.rate;
    tracker->frames_without_analysis += frames;
    if (tracker->frames_without_analysis > LONGEST_LAPSE * rate)
        tracker->settling_frames = greater(tracker->settling_frames, RELOCK_TIME * rate);
}

void tracker_skip(struct tracker *tracker, uint64_t frames)
{
    tracker->next_frame += frames;
    tracker->skipped += frames;
    count_lapse(tracker, (double)frames);
}

static void count_step(struct tracker *tracker, enum step_result result, const struct block *block)
{
    tracker->running = true;
    tracker->last_frame = block->last_frame;
    tracker->frames_since_verdict += block->length;
    if (result == STEP_ANALYSED) {
        tracker->report.analyses++;
        tracker->frames_without_analysis = 0;
        tracker->settling_frames = greater(tracker->settling_frames - block->length, 0);
    } else if (result == STEP_RESTARTED) {
        tracker->report.restarts++;
        begin_settling(tracker);
    } else {
        count_lapse(tracker, block->length);
    }
}

static struct block next_block(struct tracker *tracker, const struct frontend_view *view,
                               enum detection detection)
{
    const struct estimator *estimator = tracker->estimator;
    struct block block = {.length = estimator->block_length,
                          .last_frame = tracker_block_end(tracker) - 1,
                          .skipped = tracker->skipped,
                          .gains = tracker->has_gains ? tracker->gains : NULL,
                          .quiet = detection == DETECTION_NONE,
                          .cycling = amplitude_is_too_steady(&tracker->line.amplitude)};
    tracker->next_frame += block.length;
    tracker->skipped = 0;
    demodulator_fit(tracker->demodulator, view, estimator->block_frequency, &block);
    if (view->trusted != tracker->trusted) {
        tracker->trusted = view->trusted;
        tracker->blind = !geometry_observes(&tracker->geometry, view->trusted);
    }
    tracker->in_gap = !block.frames;
    if (tracker->in_gap)
        return block;

    if (detection == DETECTION_RESONANCE)
        array_check_update(&tracker->array_check, &tracker->geometry, block.fit, block.usable,
                           estimator->block_rotation);
    block.usable &= view->trusted;
    block.observable = block.usable == view->trusted
                           ? !tracker->blind
                           : geometry_observes(&tracker->geometry, block.usable);
    return block;
}

static bool step(struct tracker *tracker, const struct frontend_view *view,
                 enum detection detection, bool assimilating)
{
    struct block block = next_block(tracker, view, detection);
    block.assimilate = block.observable && assimilating;
    stage_timer_mark(&tracker->config.timer, STAGE_DECIMATION);
    enum step_result result = tracker->methods->step(tracker->estimator, &block);
    stage_timer_mark(&tracker->config.timer, STAGE_ANALYSIS);
    tracker->report.fadings += result == STEP_WAITING && tracker->estimating;
    tracker->estimating = result == STEP_ANALYSED || result == STEP_FORECAST;
    if (result == STEP_WAITING)
        begin_settling(tracker);
    else
        count_step(tracker, result, &block);
    tracker_update_state(tracker, detection, assimilating);
    if (result != STEP_WAITING &&
        tracker->frames_since_verdict >= VERDICT_INTERVAL * tracker->config.rate)
        update_report(tracker, result == STEP_ANALYSED);
    return result != STEP_WAITING;
}

bool tracker_advance(struct tracker *tracker, const struct frontend_view *view,
                     enum detection detection, bool assimilating)
{
    const uint64_t now = view->history.end;
    const uint64_t limit = tracker->next_frame + (uint64_t)CATCH_UP_SPEED * view->block.length;
    bool stepped = false;
    while (tracker_block_end(tracker) <= now && tracker->next_frame < limit)
        stepped = step(tracker, view, detection, assimilating);
    tracker->report.live = tracker->running && tracker_block_end(tracker) > now;
    return stepped && tracker->report.live;
}

uint64_t tracker_pressure_frame(const struct tracker *tracker)
{
    return tracker->last_frame;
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
    estimate->orientation /= tracker->config.order > 0 ? tracker->config.order : 1;
    double cycles = estimate->phase / (2 * M_PI) - carrier_cycles(tracker) + 0.5;
    estimate->phase = 2 * M_PI * (cycles - floor(cycles) - 0.5);
}

void tracker_status(const struct tracker *tracker, struct twin_status *status)
{
    status->decimation = tracker->estimator->block_length;
    tracker->methods->status(tracker->estimator, status);
}

struct training *tracker_training(struct tracker *tracker)
{
    return &tracker->training;
}

void tracker_adopt(struct tracker *tracker)
{
    tracker->methods->adopt(tracker->estimator);
}

const struct bias_model *tracker_bias_model(const struct tracker *tracker)
{
    return tracker->methods->network(tracker->estimator);
}
