#include "filter/tracker/tracker.h"

#include "dsp/arithmetic.h"
#include "filter/model/growth_rate.h"
#include "filter/model/observation_operator.h"
#include "filter/model/saturation.h"

#include <assert.h>
#include <stdlib.h>

static const double REPORT_INTERVAL = 0.005; /* s: well within the time that a verdict takes */
static const double LONGEST_LAPSE = 0.1;     /* s without an analysis, after which lock is lost */
static const double RELOCK_TIME = 0.1;       /* s of analyses before the next verdict */
static const double OFFSET_GAIN = 0.12; /* a block: its notch is a sixth as wide as it is far */
static const double GAIN_CHANGE = 0.02; /* of a ring's gain: less is within its error */

struct tracker {
    struct twin_config config; /* with this mode's order */
    const struct estimator_methods *methods;
    struct estimator *estimator;
    struct demodulator *demodulator;
    struct training training;
    struct geometry geometry;
    struct observation_operator h; /* the measured shape, for the report's phasors */
    double complex gains[MAX_MICROPHONES];
    bool measured, regained, ringed; /* the gains were; they have changed; they are not all 1 */
    struct array_check array_check;

    uint64_t skipped;
    uint32_t trusted; /* the microphones for which `blind` holds */
    bool running;     /* it has made a step since it was started */
    bool estimating;  /* the last step had an ensemble */
    bool in_gap, blind;
    double settling_frames, frames_without_analysis, frames_since_report;
    double complex offsets[2]; /* the mean phasors, Pa */
    uint32_t weighted;         /* the microphones for which the next two hold */
    double weights[MAX_MICROPHONES];
    struct whitening whitening;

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
}

static void set_gains(struct tracker *tracker, const struct mode_shape *shape)
{
    tracker->ringed = false;
    for (unsigned m = 0; m < tracker->config.microphones; m++) {
        tracker->gains[m] = shape->gains[m];
        tracker->ringed |= shape->components > 1 && cabs(tracker->gains[m] - 1) > GAIN_CHANGE;
    }
    observation_operator_init(&tracker->h, &tracker->geometry, tracker->gains);
    if (shape->components == 1)
        observation_operator_set_gains(&tracker->h, tracker->gains);
    tracker->weighted = 0;
}

void tracker_set_shape(struct tracker *tracker, const struct mode_shape *shape)
{
    double change = 0;
    for (unsigned m = 0; m < tracker->config.microphones; m++)
        change = greater(cabs(shape->gains[m] - tracker->gains[m]), change);
    if (change < GAIN_CHANGE || (shape->components == 1 && tracker->measured))
        return;
    set_gains(tracker, shape);
    tracker->measured = tracker->regained = true;
}

void tracker_start(struct tracker *tracker, const struct tracker_start *start)
{
    tracker->config.order = start->shape->components > 1 ? start->shape->order : 0;
    tracker->config.shortest_block = start->shortest_block;
    geometry_init(&tracker->geometry, &tracker->config, tracker->config.order);
    tracker->methods->start(tracker->estimator, start->frequency, start->earlier, start->forget);
    demodulator_reset(tracker->demodulator);
    set_gains(tracker, start->shape);
    tracker->measured = start->measured;
    tracker->array_check = (struct array_check){0};
    tracker->carrier_frame = start->first_frame;
    tracker->trusted = all_microphones(tracker->config.microphones);
    tracker->running = tracker->estimating = tracker->in_gap = tracker->blind = false;
    tracker->skipped = 0;
    tracker->carrier = tracker->frames_without_analysis = tracker->frames_since_report = 0;
    tracker->offsets[0] = tracker->offsets[1] = 0;
    tracker->report =
        (struct tracker_report){.state = TWIN_LOCKING,
                                .block_end = start->first_frame + tracker->estimator->block_length,
                                .frequency = tracker->estimator->block_frequency,
                                .sounding_frequency = tracker->estimator->block_frequency};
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

struct exclusion tracker_exclude(struct tracker *tracker, const struct sound_map *map,
                                 const struct sound_line *own, double tolerance, uint32_t usable)
{
    struct passband mode = {tracker->report.frequency,
                            tolerance,
                            tracker->estimator->usual_block,
                            own,
                            usable,
                            &tracker->config,
                            tracker->estimator->block_length};
    return tracker->methods->follows_survey ? demodulator_exclude(tracker->demodulator, map, &mode)
                                            : (struct exclusion){};
}

double tracker_attenuation(const struct tracker *tracker, double frequency)
{
    return demodulator_attenuation(tracker->demodulator, frequency);
}

void tracker_update_state(struct tracker *tracker, bool assimilating)
{
    struct tracker_report *report = &tracker->report;
    report->settled = tracker->settling_frames <= 0;
    report->state = tracker->in_gap   ? TWIN_GAP
                    : !assimilating   ? TWIN_FREE
                    : tracker->blind  ? TWIN_BLIND
                    : report->settled ? TWIN_TRACKING
                                      : TWIN_LOCKING;
}

static double carrier_cycles(const struct tracker *tracker)
{
    double frames = (double)(tracker->last_frame - tracker->carrier_frame);
    return tracker->carrier + tracker->report.frequency * frames / tracker->config.rate;
}

static void update_report(struct tracker *tracker)
{
    struct tracker_report *report = &tracker->report;
    struct posterior posterior;
    tracker_posterior(tracker, &posterior);
    double cycles = carrier_cycles(tracker), power = state_power(posterior.mean);
    tracker->carrier = cycles - floor(cycles);
    tracker->carrier_frame = tracker->last_frame;
    report->elapsed = tracker->frames_since_report / tracker->config.rate;
    report->frequency = posterior.mean[OMEGA] / (2 * M_PI);
    report->sounding_frequency = sounding_frequency_of(posterior.mean) / (2 * M_PI);
    report->amplitude = sqrt(power);
    report->saturation = STANDING_SATURATION * posterior.mean[KAPPA] * power;
    posterior_growth_rate(&posterior, &report->growth_rate, &report->growth_rate_sd);
    /* The growth rate leaves out the share of the resistive asymmetry that may be chance. */
    const double lead = growth_rate_of(posterior.mean) - posterior.mean[NU],
                 kept = lead > 0 ? (report->growth_rate - posterior.mean[NU]) / lead : 0;
    for (int part = 0; part < 2; part++)
        report->asymmetry[part] =
            CMPLX(kept * posterior.mean[RESISTIVE_COS + part],
                  posterior.mean[OMEGA] * posterior.mean[REACTIVE_COS + part]) /
            2;
    tracker->frames_since_report = 0;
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
    tracker->report.block_end += frames;
    tracker->skipped += frames;
    count_lapse(tracker, (double)frames);
}

static void count_step(struct tracker *tracker, enum step_result result, const struct block *block)
{
    tracker->running = true;
    tracker->last_frame = block->last_frame;
    tracker->frames_since_report += block->length;
    if (result == STEP_ANALYSED) {
        tracker->frames_without_analysis = 0;
        tracker->settling_frames = greater(tracker->settling_frames - block->length, 0);
    } else if (result == STEP_RESTARTED) {
        begin_settling(tracker);
    } else {
        count_lapse(tracker, block->length);
    }
}

/* The check knows of one ring, so it gets the phasors as that one would have them. */
static void check_array(struct tracker *tracker, const struct block *block)
{
    struct block_fit level;
    for (unsigned m = 0; tracker->ringed && m < tracker->config.microphones; m++) {
        double complex phasor =
            CMPLX(block->fit->real[m], block->fit->imaginary[m]) / tracker->gains[m];
        level.real[m] = creal(phasor);
        level.imaginary[m] = cimag(phasor);
    }
    array_check_update(&tracker->array_check, &tracker->geometry,
                       tracker->ringed ? &level : block->fit, block->usable,
                       tracker->estimator->block_rotation);
}

static struct block next_block(struct tracker *tracker, const struct frontend_view *view,
                               struct tracker_guidance guidance)
{
    const struct estimator *estimator = tracker->estimator;
    struct block block = {.length = estimator->block_length,
                          .last_frame = tracker->report.block_end - 1,
                          .skipped = tracker->skipped,
                          .gains = tracker->measured ? tracker->gains : NULL,
                          .regained = tracker->regained,
                          .quiet = guidance.quiet,
                          .most_damping = guidance.most_damping,
                          .regime = guidance.regime,
                          .pace = guidance.pace};
    tracker->skipped = 0;
    tracker->regained = false;
    demodulator_fit(tracker->demodulator, view, estimator->block_frequency, &block);
    if (view->trusted != tracker->trusted) {
        tracker->trusted = view->trusted;
        tracker->blind = !geometry_observes(&tracker->geometry, view->trusted);
    }
    tracker->in_gap = !block.frames;
    if (tracker->in_gap)
        return block;

    if (guidance.heard)
        check_array(tracker, &block);
    block.usable &= view->trusted;
    block.observable = block.usable == view->trusted
                           ? !tracker->blind
                           : geometry_observes(&tracker->geometry, block.usable);
    block.assimilate = block.observable && guidance.assimilating;
    return block;
}

static void fit_phasors(struct tracker *tracker, const struct block *block, double complex rotation)
{
    double complex observed[MAX_MICROPHONES], weighted[2];
    for (unsigned m = 0; m < tracker->config.microphones; m++) {
        tracker->weights[m] = block->usable >> m & 1;
        observed[m] =
            block->usable >> m & 1 ? CMPLX(block->fit->real[m], block->fit->imaginary[m]) : 0;
    }
    if (block->usable != tracker->weighted)
        tracker->whitening = observation_operator_whitening(&tracker->h, tracker->weights);
    tracker->weighted = block->usable;
    observation_operator_solve(&tracker->h, &tracker->whitening, tracker->weights, observed,
                               weighted, tracker->report.phasors);
    tracker->report.interval = block->length / tracker->config.rate;
    /* A microphone's drift is the same in every block. So is a mode, if they span whole cycles. */
    const double gain = OFFSET_GAIN * power_of(1 - rotation);
    for (int part = 0; part < 2; part++) {
        tracker->report.phasors[part] -= tracker->offsets[part];
        tracker->offsets[part] += gain * tracker->report.phasors[part];
    }
}

enum tracker_step tracker_step(struct tracker *tracker, const struct frontend_view *view,
                               struct tracker_guidance guidance)
{
    struct tracker_report *report = &tracker->report;
    assert(report->block_end + view->history.capacity >=
           view->history.end + tracker->estimator->block_length);
    struct block block = next_block(tracker, view, guidance);
    stage_timer_mark(&tracker->config.timer, STAGE_DECIMATION);
    enum step_result result = tracker->methods->step(tracker->estimator, &block);
    stage_timer_mark(&tracker->config.timer, STAGE_ANALYSIS);
    report->block_end += tracker->estimator->block_length;
    const bool faded = result == STEP_WAITING && tracker->estimating;
    tracker->estimating = result == STEP_ANALYSED || result == STEP_FORECAST;
    if (result == STEP_WAITING)
        begin_settling(tracker);
    else
        count_step(tracker, result, &block);
    tracker_update_state(tracker, guidance.assimilating);
    report->live |= tracker->running && report->block_end > view->history.end;
    report->analysed = result == STEP_ANALYSED;
    const struct joined_blocks *joined = &tracker->estimator->joined;
    const struct block *sample = joined->joins ? joined->whole : &block;
    report->sampled = tracker->estimating && sample && sample->assimilate;
    if (report->sampled)
        fit_phasors(tracker, sample,
                    joined->joins ? joined->rotation : tracker->estimator->block_rotation);
    if (!tracker->estimating)
        return result == STEP_RESTARTED ? TRACKER_DIVERGED
               : faded                  ? TRACKER_FADED
                                        : TRACKER_WAITING;
    const double wait = REPORT_INTERVAL + guidance.pace.block + guidance.pace.analysis;
    if (tracker->frames_since_report < wait * tracker->config.rate)
        return TRACKER_STEPPED;
    update_report(tracker);
    return TRACKER_REPORTED;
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
