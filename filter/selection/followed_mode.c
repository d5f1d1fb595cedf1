#include "filter/selection/followed_mode.h"

#include "dsp/arithmetic.h"
#include "filter/frequency.h"

#include <sys/param.h>

static const double SHORTEST_BLOCK_TIME = 0.6e-3; /* s: bounds the cost of all but the leader */
static const double WANDER = 10;                  /* Hz by which a flame moves its mode about */
static const double YOUNG = 5;              /* s in which a lower order may yet prove to fit */
static const double COHERENCE_SAMPLES = 12; /* that tell four separate noises from one mode */
static const double SHAPE_SAMPLES = 60;     /* after which a cross spectrum is begun afresh */

/* Shares of the rig's power. A pure line on the Rijke tube holds up to 0.65. */
static const double FAINT_SHARE = 0.1, WEAK_SHARE = 0.25, LOUD_SHARE = 0.8;
static const double GROWN_SINCE_BIRTH = 4; /* in power */
static const double BIRTH_TIME = 0.3; /* s in which a tone that is switched on reaches its level */
static const double MACHINERY_TIME = 1; /* s of a steady amplitude, before a tone is let go */

/* A line with less power than so many Hz of its floor is too noisy to judge. It gets so many s. */
static const double FAINT_BANDWIDTH = 400, FAINT_TIME = 3;

/* Results of the search in a row that it takes to start a tracker afresh. */
enum {
    ORDER_VOTES = 2,
    STRAYS = 3
};

bool followed_mode_create(struct followed_mode *mode, const struct twin_context *context,
                          const struct bias_model *network, struct training_slot *slot,
                          struct error *error)
{
    mode->context = context;
    mode->tracker = tracker_create(context->config, network, slot, error);
    mode->report = mode->tracker ? tracker_report(mode->tracker) : NULL;
    return mode->tracker != NULL;
}

void followed_mode_destroy(struct followed_mode *mode)
{
    tracker_destroy(mode->tracker);
}

static double age_of(const struct followed_mode *mode)
{
    return (double)(mode->context->view->history.end - mode->born) / mode->context->config->rate;
}

/* Where the microphones observe only one component of an order, that one's shape is learnt. */
static unsigned model_order(const struct followed_mode *mode)
{
    const struct twin_config *config = mode->context->config;
    struct geometry geometry;
    geometry_init(&geometry, config, MAX(mode->order, 0));
    return geometry_observes(&geometry, all_microphones(config->microphones)) ? geometry.order : 0;
}

static void start_tracker(struct followed_mode *mode, double frequency, uint64_t since,
                          const struct posterior *earlier, bool forget)
{
    const struct twin_config *config = mode->context->config;
    double complex gains[MAX_MICROPHONES];
    cross_spectrum_gains(&mode->cross, gains);
    tracker_start(mode->tracker,
                  &(struct tracker_start){
                      .frequency = frequency,
                      .order = model_order(mode),
                      .first_frame = MAX(since, frame_history_start(&mode->context->view->history)),
                      .shortest_block =
                          mode->origin.leading ? 0 : (unsigned)(SHORTEST_BLOCK_TIME * config->rate),
                      .earlier = earlier,
                      .gains = mode->cross.samples > 0 ? gains : NULL,
                      .forget = forget});
    cross_spectrum_clear(&mode->cross, config->microphones);
    mode->order_votes = mode->strays = 0;
    mode->used = true;
}

static void set_identity(struct followed_mode *mode, struct mode_origin origin, int order)
{
    mode->origin = origin;
    mode->order = order;
    mode->born = mode->context->view->history.end;
    mode->least_power = mode->stable_time = mode->undecided_time = 0;
    mode->resonant = origin.named > 0;
    mode->reported = mode->incoherent = false;
}

struct twin_event *followed_mode_post(const struct followed_mode *mode, enum mode_change change,
                                      double detail)
{
    struct twin_event *event = events_add(mode->context->events, EVENT_MODE, change, detail);
    event->mode = mode->origin.number;
    event->frequency = mode->report->sounding_frequency;
    return event;
}

static void post_found(const struct followed_mode *mode, unsigned alias)
{
    followed_mode_post(mode, MODE_FOUND, mode->order == NO_ORDER ? NAN : (double)mode->order)
        ->alias = alias;
}

void followed_mode_expect(struct followed_mode *mode, struct mode_origin origin, double frequency,
                          int order, const struct posterior *earlier, bool forget)
{
    set_identity(mode, origin, order);
    mode->detection = DETECTION_PENDING;
    cross_spectrum_clear(&mode->cross, mode->context->config->microphones);
    start_tracker(mode, frequency, mode->born, earlier, forget);
    mode->peak = (struct tone){.frequency = mode->report->frequency};
}

void followed_mode_begin(struct followed_mode *mode, struct mode_origin origin,
                         const struct tone *peak, const struct cross_spectrum *cross,
                         struct mode_shape shape, uint64_t since)
{
    set_identity(mode, origin, shape.order);
    mode->detection = DETECTION_RESONANCE;
    mode->peak = *peak;
    mode->cross = *cross;
    start_tracker(mode, peak->frequency, since, NULL, mode->used);
    post_found(mode, shape.alias);
}

void followed_mode_restart(struct followed_mode *mode, uint64_t since)
{
    followed_mode_post(mode, MODE_RESTARTED, 0);
    start_tracker(
        mode, mode->detection == DETECTION_RESONANCE ? mode->peak.frequency : mode->origin.named,
        since, NULL, false);
}

void followed_mode_release(struct followed_mode *mode)
{
    tracker_stop(mode->tracker);
    mode->origin.number = 0;
}

double followed_mode_tolerance(const struct followed_mode *mode, const struct tone *peak)
{
    if (!estimator_methods_of(mode->context->config)->follows_search)
        return BAND_TOLERANCE * peak->frequency;
    double half_width = mode->report->stability < 0 ? -mode->report->growth_rate / (2 * M_PI) : 0;
    double wander =
        clamp(WANDER, SPLIT_TOLERANCE * peak->frequency, BAND_TOLERANCE * peak->frequency);
    return greater(greater(peak->width / 4, half_width), wander);
}

bool followed_mode_holds(const struct followed_mode *mode, const struct tone *peak)
{
    return fabs(peak->frequency - mode->report->frequency) < followed_mode_tolerance(mode, peak);
}

bool followed_mode_is_steady_tone(const struct followed_mode *mode)
{
    const struct amplitude_statistics *amplitude = &mode->report->amplitude;
    return !mode->resonant && mode->report->stability >= 0 && amplitude->age > 0 &&
           (amplitude_is_steady(amplitude) || mode->report->stability > 0);
}

double followed_mode_set_notches(struct followed_mode *mode, const struct sound_map *map)
{
    /* Its own line is at its last peak, from which it may have moved. */
    double moved = mode->detection == DETECTION_RESONANCE
                       ? fabs(mode->peak.frequency - mode->report->frequency)
                       : 0;
    double tolerance = followed_mode_tolerance(mode, &mode->peak);
    return tracker_set_notches(mode->tracker, map,
                               clamp(moved + tolerance / 2, tolerance, 2 * tolerance));
}

double followed_mode_power(const struct followed_mode *mode)
{
    const struct amplitude_statistics *amplitude = &mode->report->amplitude;
    return amplitude->age > 0 ? amplitude->power / (2 * amplitude->components) : mode->peak.power;
}

int followed_mode_stability(const struct followed_mode *mode)
{
    bool withheld = mode->report->stability > 0 && !mode->resonant;
    return !mode->report->live || withheld ? 0 : mode->report->stability;
}

void followed_mode_add_segment(struct followed_mode *mode, const struct periodogram *segment)
{
    if (mode->origin.given_order != NO_ORDER || mode->detection != DETECTION_RESONANCE)
        return;
    struct tone peak = {.frequency = mode->report->frequency, .width = mode->peak.width};
    periodogram_add_cross(segment, &peak, &mode->cross);
}

bool followed_mode_claims(const struct followed_mode *mode, const struct tone *peak)
{
    return followed_mode_holds(mode, peak) ||
           (mode->detection == DETECTION_RESONANCE &&
            fabs(peak->frequency - mode->peak.frequency) < followed_mode_tolerance(mode, peak));
}

/*
 * The strongest one at its tracker, or else at its last peak. Hum counts only where the user has
 * named it, or it has been a resonance.
 */
static const struct tone *own_peak(const struct followed_mode *mode,
                                   const struct search_result *result)
{
    const struct tone *former = NULL;
    for (const struct tone *tone = result->tones; tone < result->tones + result->count; tone++) {
        bool hum = tone->kind == TONE_HUM && fabs(tone->frequency - mode->origin.named) >= 1 &&
                   mode->detection != DETECTION_RESONANCE;
        if (hum || !followed_mode_claims(mode, tone) ||
            frequency_is_ignored(mode->context->config, tone->frequency))
            continue;
        if (followed_mode_holds(mode, tone))
            return tone;
        former = former ? former : tone;
    }
    return former;
}

/* A peak that the user is more likely to have meant than `own`. */
static const struct tone *likelier_peak(const struct followed_mode *mode,
                                        const struct search_result *result, const struct tone *own)
{
    const double named = mode->origin.named;
    const struct tone *best = NULL;
    double distance = own ? fabs(own->frequency - named) / 2 : NAMED_TOLERANCE * named;
    for (const struct tone *tone = result->tones; tone < result->tones + result->count; tone++)
        if (tone->kind != TONE_HUM &&
            fabs(tone->frequency - named) < lesser(distance, NAMED_TOLERANCE * named) &&
            !frequency_is_ignored(mode->context->config, tone->frequency)) {
            best = tone;
            distance = fabs(tone->frequency - named);
        }
    return best;
}

/* For a mode that was expected, or had gone. Returns whether its tracker was started afresh. */
static bool acquire(struct followed_mode *mode, const struct tone *peak, uint64_t since,
                    bool restart)
{
    const struct twin_context *context = mode->context;
    struct mode_shape shape = {mode->order, 0, true};
    if (mode->origin.given_order == NO_ORDER) {
        frontend_measure(context->frontend, peak, since, false, &mode->cross);
        shape = mode_shape_fit(&mode->cross, context->config, context->view->healthy, mode->order);
    }
    restart |= shape.order != mode->order;
    mode->order = shape.order;
    mode->detection = DETECTION_RESONANCE;
    mode->peak = *peak;
    if (restart)
        start_tracker(mode, peak->frequency, since, NULL, false);
    post_found(mode, shape.alias);
    return restart;
}

static void review_order(struct followed_mode *mode, uint64_t since)
{
    const struct twin_config *config = mode->context->config;
    const uint32_t trusted = mode->context->view->trusted;
    if (mode->cross.samples == 0)
        return;
    bool misfit = mode->report->state == TWIN_MISFIT;
    struct mode_shape shape =
        mode_shape_fit(&mode->cross, config, trusted, misfit ? NO_ORDER : mode->order);
    bool fits =
        mode->order != NO_ORDER && mode_shape_allows(&mode->cross, config, trusted, mode->order);
    tracker_confirm_shape(mode->tracker, fits);
    bool complete = trusted == all_microphones(config->microphones);
    mode->incoherent = !shape.coherent && mode->cross.samples > COHERENCE_SAMPLES;
    bool better = shape.order != mode->order && complete && (!fits || age_of(mode) < YOUNG);
    mode->order_votes = better ? mode->order_votes + 1 : 0;
    if (mode->order_votes == ORDER_VOTES) {
        mode->order = shape.order;
        start_tracker(mode, mode->report->frequency, since, NULL, true);
        post_found(mode, shape.alias);
    } else if (mode->cross.samples > SHAPE_SAMPLES) {
        cross_spectrum_clear(&mode->cross, config->microphones);
    }
}

/* Whether a peak too faint to be listed is still there. A louder one beside it is no sign. */
static bool is_confirmed(const struct followed_mode *mode, const struct search_result *result)
{
    double frequency = mode->report->frequency, reach = INFINITY;
    for (const struct tone *tone = result->tones; tone < result->tones + result->count; tone++)
        if (tone->power > mode->peak.power)
            reach = lesser(fabs(tone->frequency - frequency) / 2, reach);
    return tones_confirm(result->density, result->averages, frequency, reach);
}

bool followed_mode_update(struct followed_mode *mode, const struct search_result *result,
                          bool may_move)
{
    const bool found = mode->detection == DETECTION_RESONANCE;
    const struct tone *own = own_peak(mode, result);
    bool present =
        own ? own->certain || found
            : found && !frequency_is_ignored(mode->context->config, mode->report->frequency) &&
                  (!result->conclusive || is_confirmed(mode, result));
    const struct tone *other = own || !present ? likelier_peak(mode, result, own) : NULL;
    if (other && other->certain && may_move)
        return acquire(mode, other, result->since, true);

    /* While the likelier peak is still faint, it is waited for, and a louder one is not taken. */
    if (present && (found || !other)) {
        bool follows = estimator_methods_of(mode->context->config)->follows_search;
        if (!found) /* what the filter made of a cold rig's noise is no start */
            return acquire(mode, own, result->since,
                           follows && may_move &&
                               (mode->detection == DETECTION_NONE ||
                                !frequency_is_near(mode->report->frequency, own->frequency,
                                                   TRACKING_TOLERANCE)));
        mode->peak = own ? *own : mode->peak;
        mode->strays = own && !followed_mode_holds(mode, own) ? mode->strays + 1 : 0;
        if (may_move && mode->strays >= STRAYS)
            followed_mode_restart(mode, result->since);
        else if (may_move)
            review_order(mode, result->since);
    } else if (result->conclusive) {
        mode->detection = DETECTION_NONE;
        /* With no peak to hold it, the filter may have left the named frequency. */
        double named = mode->origin.named;
        if (may_move && named > 0 &&
            !frequency_is_near(mode->report->frequency, named, NAMED_TOLERANCE))
            followed_mode_restart(mode, mode->context->view->history.end);
    }
    return false;
}

/*
 * A limit cycle and a machine's tone both keep their amplitude. A resonance gives itself away by
 * growing, or by the jitter that the flames' noise gives it.
 */
bool followed_mode_classify(struct followed_mode *mode, double total, double elapsed)
{
    const struct tracker_report *report = mode->report;
    const struct amplitude_statistics *amplitude = &report->amplitude;
    if (!report->live || report->state != TWIN_TRACKING || mode->origin.named > 0)
        return false;
    double power = followed_mode_power(mode), share = power / greater(total, power),
           age = age_of(mode);
    /* A tracker that has not locked on to a faint line hears less of it than the search does. */
    double heard = 2 * amplitude->components * mode->peak.power;
    if (age < BIRTH_TIME || mode->least_power == 0)
        mode->least_power = greater(mode->least_power, greater(amplitude->power, heard));
    else if (lesser(age, amplitude->age) > MACHINERY_TIME)
        mode->least_power = lesser(mode->least_power,
                                   greater(square(amplitude->mean) + amplitude->variance, heard));
    mode->stable_time += report->stability < 0 ? elapsed : 0;
    /* A tracker that cannot lock on to a faint line reads a large damping with a wide error bar. */
    bool damped = report->stability < 0 || (report->growth_rate < -report->growth_rate_sd &&
                                            report->growth_rate_sd < 2 * KNOWN_SPREAD);
    mode->undecided_time = greater(mode->undecided_time + (damped ? -elapsed : elapsed), 0);

    bool steady = amplitude_is_steady(amplitude), constant = amplitude_is_constant(amplitude);
    bool grown = amplitude->power > GROWN_SINCE_BIRTH * mode->least_power,
         weak = share < (constant ? WEAK_SHARE : FAINT_SHARE);
    bool loud = share >= (mode->resonant ? WEAK_SHARE : LOUD_SHARE);
    mode->resonant = grown || loud || (!weak && !constant && age >= MACHINERY_TIME);
    if (grown || report->stability < 0 || lesser(age, amplitude->age) < MACHINERY_TIME)
        return false;
    if (weak)
        return steady || (mode->undecided_time > FAINT_TIME && mode->stable_time < FAINT_TIME &&
                          power < FAINT_BANDWIDTH * mode->peak.background);
    if (constant && !mode->reported)
        followed_mode_post(mode, MODE_STEADY_TONE, share);
    mode->reported |= constant;
    return false;
}
