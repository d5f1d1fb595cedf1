#include "filter/selection/selection.h"

#include "dsp/arithmetic.h"
#include "filter/frequency.h"
#include "filter/selection/harmonics.h"

static const double LOUD_SHARE = 0.1;       /* of the rig's power, for a peak with no tracker */
static const double MACHINERY_SHARE = 0.5;  /* twice what it may have held when it was listed */
static const double UNEXPLAINED_TIME = 0.5; /* s after an onset: until the search has seen it */
static const double OUTDATED = 2;           /* in power, of the spectrum over the present sound */
static const double STRONGER = 2.5;         /* in power, for the only tracker to move */
static const double LESS_DAMPED = 0.7; /* of a followed mode's damping, to take its place back */
static const double DOMINANT_LEAK = 4; /* of a mode's power: the filter has followed the leak */
static const double SUDDEN_RISE = 100; /* in power: more than a stable verdict can stand */
static const double OVERLOAD_RISE = 8; /* in power: rails at four times the usual RMS allow it */

static const struct twin_context *context_of(const struct mode_selection *selection)
{
    return selection->table->context;
}

static uint64_t now_of(const struct mode_selection *selection)
{
    return context_of(selection)->view->history.end;
}

/* The mean square is the fresher, but the spectrum is the more exact beside loud hum. */
static double rig_power(const struct mode_selection *selection)
{
    double fresh = context_of(selection)->view->mean_square;
    return clamp(selection->searched_power, fresh, OUTDATED * fresh) - selection->foreign_power;
}

void selection_begin(struct mode_selection *selection, struct mode_table *table)
{
    selection->table = table;
    selection->others.count = selection->map.line_count = selection->map.band_count = 0;
    selection->searched = selection->unexplained = false;
    selection->foreign_power = selection->searched_power = 0;
    selection->unexplained_until = selection->last_onset = 0;
}

bool selection_is_unexplained(const struct mode_selection *selection)
{
    return selection->unexplained || now_of(selection) < selection->unexplained_until;
}

static void post_unexplained(const struct mode_selection *selection, const struct tone *peak)
{
    if (!selection_is_unexplained(selection))
        events_add(context_of(selection)->events, EVENT_UNEXPLAINED, peak->frequency, 0);
}

/* Says what leads, and what else the search found, unless there is nothing at all. */
static void post_leading(const struct mode_selection *selection, const struct search_result *result)
{
    const struct followed_mode *leading = selection->table->leading;
    bool found = leading && leading->detection == DETECTION_RESONANCE;
    struct events *events = context_of(selection)->events;
    struct twin_event *event =
        found ? events_add(events, EVENT_FREQUENCY, leading->peak.frequency, 0) : NULL;
    for (unsigned index = 0; result && index < result->count; index++) {
        const struct tone *tone = &result->tones[index];
        if (!tone->certain)
            continue;
        event = event ? event : events_add(events, EVENT_FREQUENCY, NAN, 0);
        if (event->tone_count == EVENT_TONES)
            break;
        event->tones[event->tone_count].frequency = (float)tone->frequency;
        event->tones[event->tone_count].level = (float)sqrt(tone->power);
        event->tones[event->tone_count++].kind = tone_kind_name(tone->kind);
    }
}

static void dismiss(struct mode_selection *selection, struct followed_mode *mode,
                    enum other_kind kind)
{
    struct tone peak = {mode->report->frequency, mode->peak.width,
                        greater(mode->peak.power, followed_mode_power(mode)), .certain = true};
    other_tones_set(&selection->others, &peak, kind, mode->report->growth_rate);
    followed_mode_post(mode, kind == OTHER_MACHINERY ? MODE_MACHINERY : MODE_GONE, 0);
    mode_table_remove(selection->table, mode);
}

/* A peak must be judged again once it has grown, and machinery is never most of the sound. */
static bool is_outdated(const struct mode_selection *selection, const struct listed_tone *listed,
                        const struct tone *peak)
{
    return other_tones_has_grown(listed, peak) ||
           (listed->kind == OTHER_MACHINERY &&
            peak->power > MACHINERY_SHARE * rig_power(selection));
}

/* Frees a place for a peak, if need be. `listed` is its entry; NULL if it is new or has grown. */
static bool make_room(struct mode_selection *selection, const struct tone *peak,
                      const struct listed_tone *listed)
{
    struct mode_table *table = selection->table;
    if (table->count < table->capacity)
        return true;
    struct followed_mode *spare = NULL;
    for (unsigned index = 0; table->capacity > 1 && index < table->count; index++)
        if (table->modes[index]->born == now_of(selection))
            return false; /* one at a time, so that each is judged before the next */
    for (unsigned index = 0; index < table->count; index++) {
        struct followed_mode *mode = table->modes[index];
        bool gone = mode->detection != DETECTION_RESONANCE;
        bool yields =
            table->capacity == 1
                ? (gone && (mode->detection == DETECTION_NONE || !listed)) ||
                      peak->power > STRONGER * greater(mode->peak.power, followed_mode_power(mode))
                : followed_mode_stability(mode) < 0 && mode != table->leading;
        if (mode->origin.named == 0 && yields &&
            (!spare || mode->report->growth_rate < spare->report->growth_rate))
            spare = mode;
    }
    if (!spare || (listed && listed->kind == OTHER_DAMPED &&
                   listed->growth_rate < LESS_DAMPED * spare->report->growth_rate))
        return false;
    if (spare->detection == DETECTION_RESONANCE)
        dismiss(selection, spare, table->capacity > 1 ? OTHER_DAMPED : OTHER_UNEXPLAINED);
    else
        mode_table_remove(table, spare);
    return true;
}

/* Hum is alike on every microphone. A line in the shape of an azimuthal mode is the rig. */
static enum other_kind kind_by_shape(struct mode_selection *selection, const struct tone *peak,
                                     bool rising)
{
    const struct twin_context *context = context_of(selection);
    uint32_t healthy = context->view->healthy;
    struct mode_shape shape =
        mode_shape_fit(&selection->cross, context->config, healthy, (int)context->config->order);
    if (peak->kind == TONE_HUM && !(shape.order > 0 && __builtin_popcount(healthy) > 2))
        return OTHER_HUM;
    return shape.coherent || rising ? OTHER_UNEXPLAINED : OTHER_NOISE;
}

/* Lists a peak that no mode holds, or gives it a tracker. Returns false if it stays unexplained. */
static bool explain(struct mode_selection *selection, const struct tone *peak, uint64_t since,
                    bool onset)
{
    const struct twin_context *context = context_of(selection);
    const struct listed_tone *listed = other_tones_find(&selection->others, peak);
    bool grown = listed && is_outdated(selection, listed, peak);
    enum other_kind kind = frequency_is_ignored(context->config, peak->frequency)
                               ? OTHER_IGNORED
                               : harmonic_kind(selection->table, peak, NULL);
    if (kind == OTHER_UNEXPLAINED && listed && !grown && listed->kind >= OTHER_HUM)
        kind = listed->kind;
    bool rising = onset || (grown && listed->kind >= OTHER_HUM);

    bool wanted = kind == OTHER_UNEXPLAINED || kind == OTHER_DAMPED;
    if (wanted) {
        frontend_measure(context->frontend, peak, since, onset, &selection->cross);
        kind = kind == OTHER_DAMPED ? kind : kind_by_shape(selection, peak, rising);
        wanted = kind >= OTHER_DAMPED;
    }
    struct listed_tone entry = listed ? *listed : (struct listed_tone){0};
    if (wanted && make_room(selection, peak, listed && !grown ? &entry : NULL)) {
        other_tones_remove(&selection->others, peak);
        struct followed_mode *mode =
            mode_table_add(selection->table, peak, &selection->cross, since);
        followed_mode_set_notches(mode, &selection->map);
        return true;
    }
    if (!onset || !listed)
        other_tones_set(&selection->others, peak, kind, entry.growth_rate);
    return kind != OTHER_UNEXPLAINED ||
           !(rising || peak->power > LOUD_SHARE * rig_power(selection));
}

static void update_map(struct mode_selection *selection, const struct search_result *result)
{
    const struct twin_config *config = context_of(selection)->config;
    sound_map_set_bands(&selection->map, &result->density);
    selection->foreign_power = result->rumble;
    selection->searched_power = result->power;
    for (const struct tone *tone = result->tones; tone < result->tones + result->count; tone++) {
        bool ignored = frequency_is_ignored(config, tone->frequency);
        if (ignored || (tone->kind == TONE_HUM && !mode_table_find(selection->table, tone)))
            selection->foreign_power += tone->power;
        if (tone->certain)
            sound_map_set_line(&selection->map,
                               (struct sound_line){tone->frequency, tone->power,
                                                   tone->steady ? 0 : tone->width / 4, ignored},
                               0);
    }
}

/* A mode that has gone keeps its place if the user named it, or if it is the last. */
static void drop_missing(struct mode_selection *selection)
{
    struct mode_table *table = selection->table;
    for (unsigned index = table->count; index-- > 0 && table->count > 1;) {
        struct followed_mode *mode = table->modes[index];
        bool unused = mode->detection == DETECTION_NONE && mode->origin.named == 0;
        if (unused)
            followed_mode_post(mode, MODE_GONE, 0);
        if (unused)
            mode_table_remove(table, mode);
    }
}

/* The strongest resonance, which need not wait for the others if nothing is followed yet. */
static const struct tone *first_choice(const struct mode_selection *selection,
                                       const struct search_result *result)
{
    const struct followed_mode *leading = selection->table->leading;
    if (leading && (leading->detection == DETECTION_RESONANCE || leading->origin.named > 0))
        return NULL;
    for (const struct tone *tone = result->tones; tone < result->tones + result->count; tone++) {
        const struct listed_tone *listed = other_tones_find(&selection->others, tone);
        bool explained =
            listed && listed->kind != OTHER_UNEXPLAINED && !is_outdated(selection, listed, tone);
        if (!explained &&
            (tone->kind == TONE_RESONANCE || (tone->kind == TONE_HUM && tone == result->tones)))
            return tone->certain ? tone : NULL;
    }
    return NULL;
}

static void explain_peaks(struct mode_selection *selection, const struct search_result *result)
{
    const struct tone *first = first_choice(selection, result), *unexplained = NULL;
    if (first && !mode_table_find(selection->table, first))
        explain(selection, first, result->since, false);
    if (!result->conclusive)
        return;
    for (const struct tone *tone = result->tones; tone < result->tones + result->count; tone++) {
        bool held = mode_table_find(selection->table, tone) &&
                    !frequency_is_ignored(context_of(selection)->config, tone->frequency);
        if (held || (!tone->certain && !other_tones_find(&selection->others, tone)))
            continue;
        if (!explain(selection, tone, result->since, false) && !unexplained)
            unexplained = tone;
    }
    if (unexplained)
        post_unexplained(selection, unexplained);
    selection->unexplained = unexplained != NULL;
    selection->searched = true;
    if (result->complete)
        other_tones_prune(&selection->others);
    drop_missing(selection);
}

static void on_search(struct mode_selection *selection, const struct search_result *result,
                      bool may_move)
{
    struct mode_table *table = selection->table;
    const struct followed_mode *leading = table->leading;
    const unsigned number = leading ? leading->origin.number : 0;
    const enum detection detection = leading ? leading->detection : DETECTION_PENDING;
    const bool searched = selection->searched;
    bool moved = false;
    update_map(selection, result);
    for (unsigned index = 0; index < table->count; index++)
        moved |= followed_mode_update(table->modes[index], result, may_move) &&
                 table->modes[index] == leading;
    if (may_move)
        explain_peaks(selection, result);
    mode_table_choose_leading(table);
    if (table->leading ? moved || table->leading->origin.number != number ||
                             table->leading->detection != detection
                       : searched != selection->searched)
        post_leading(selection, result);
    selection_review(selection, may_move, 0);
}

/* Returns false if it stays unexplained. A new tracker has yet to explain it. */
static bool on_onset(struct mode_selection *selection, const struct onset *onset, bool may_start)
{
    struct mode_table *table = selection->table;
    const struct tone *peak = &onset->tone;
    const struct followed_mode *mode = mode_table_find(table, peak);
    if (mode && mode->detection == DETECTION_RESONANCE)
        return onset->rise < SUDDEN_RISE || followed_mode_stability(mode) >= 0;
    const struct listed_tone *listed = other_tones_find(&selection->others, peak);
    if (frequency_is_ignored(context_of(selection)->config, peak->frequency) ||
        harmonic_kind(table, peak, NULL) != OTHER_UNEXPLAINED ||
        (listed && listed->kind != OTHER_UNEXPLAINED && !is_outdated(selection, listed, peak)))
        return true;
    /* The detector cannot resolve a peak that is this near a mode, so the search must. */
    for (unsigned index = 0; index < table->count; index++)
        may_start &= fabs(table->modes[index]->report->frequency - peak->frequency) >
                     greater(2 * peak->width, NAMED_TOLERANCE * table->modes[index]->origin.named);
    if (may_start && peak->certain && table->capacity > 1 && peak->frequency > 2 * peak->width &&
        explain(selection, peak, onset->since, true) && table->count == 1)
        post_leading(selection, NULL);
    return false;
}

static void on_onsets(struct mode_selection *selection, const struct onset_result *result,
                      bool may_move)
{
    const struct twin_context *context = context_of(selection);
    if (result->loudest_rise > OVERLOAD_RISE)
        selection->last_onset = now_of(selection);
    bool may_start = may_move;
    for (const struct onset *onset = result->onsets; onset < result->onsets + result->count;
         onset++) {
        if (on_onset(selection, onset, may_start))
            continue;
        if (!selection_is_unexplained(selection))
            frontend_restart_search(context->frontend, onset->since);
        post_unexplained(selection, &onset->tone);
        selection->unexplained_until =
            now_of(selection) + (uint64_t)(UNEXPLAINED_TIME * context->config->rate);
        may_start = false; /* the others may be its harmonics */
    }
}

void selection_listen(struct mode_selection *selection, bool may_move)
{
    const struct frontend_view *view = context_of(selection)->view;
    for (unsigned index = 0; view->segment && index < selection->table->count; index++)
        followed_mode_add_segment(selection->table->modes[index], view->segment);
    if (view->search)
        on_search(selection, view->search, may_move);
    if (view->onsets)
        on_onsets(selection, view->onsets, may_move);
}

/* Whether a loud neighbour has drawn the tracker off its own peak. */
static bool has_strayed(const struct mode_table *table, const struct followed_mode *mode)
{
    if (mode->detection != DETECTION_RESONANCE || followed_mode_holds(mode, &mode->peak))
        return false;
    for (unsigned index = 0; index < table->count; index++) {
        const struct followed_mode *other = table->modes[index];
        if (other->detection == DETECTION_RESONANCE && other->peak.power > mode->peak.power &&
            followed_mode_holds(mode, &other->peak))
            return true;
    }
    return false;
}

/* Of two trackers on one peak, the one that the user did not name, or else the younger, goes. */
static bool is_duplicate(const struct mode_table *table, const struct followed_mode *mode)
{
    struct tone peak = {.frequency = mode->report->frequency};
    for (unsigned index = 0; index < table->count; index++) {
        const struct followed_mode *other = table->modes[index];
        bool senior = other->origin.named > 0 || other->born < mode->born ||
                      (other->born == mode->born && other < mode);
        if (other != mode && senior && other->detection == DETECTION_RESONANCE &&
            followed_mode_holds(other, &peak) && !has_strayed(table, other))
            return true;
    }
    return false;
}

static void review_mode(struct mode_selection *selection, struct followed_mode *mode,
                        double elapsed)
{
    struct mode_table *table = selection->table;
    const struct tracker_report *report = mode->report;
    if (followed_mode_classify(mode, rig_power(selection), elapsed) &&
        estimator_methods_of(table->context->config)->follows_search) {
        dismiss(selection, mode, OTHER_MACHINERY);
    } else if (has_strayed(table, mode)) {
        followed_mode_restart(mode, now_of(selection));
    } else if (mode->origin.named > 0 || table->capacity == 1) {
        return;
    } else if (mode->incoherent && table->count > 1 && report->stability < 0) {
        dismiss(selection, mode, OTHER_NOISE);
    } else if (is_duplicate(table, mode)) {
        followed_mode_post(mode, MODE_GONE, 0);
        mode_table_remove(table, mode);
    } else if (frequency_is_ignored(table->context->config, report->frequency)) {
        dismiss(selection, mode, OTHER_IGNORED);
    } else if (report->live && report->stability >= 0) {
        struct tone line = {.frequency = report->sounding_frequency,
                            .power = followed_mode_power(mode)};
        enum other_kind kind = harmonic_kind(table, &line, mode);
        if (kind != OTHER_UNEXPLAINED)
            dismiss(selection, mode, kind);
    }
}

static void update_notches(struct mode_selection *selection, bool may_move)
{
    struct mode_table *table = selection->table;
    for (unsigned index = 0; index < table->count; index++) {
        const struct followed_mode *mode = table->modes[index];
        const struct tracker_report *report = mode->report;
        /* The search's frequency is the more exact, until the mode has moved. */
        bool moved = fabs(report->sounding_frequency - mode->peak.frequency) > mode->peak.width / 4;
        struct sound_line line = {moved && report->live ? report->sounding_frequency
                                                        : mode->peak.frequency,
                                  greater(followed_mode_power(mode), mode->peak.power),
                                  mode->peak.steady ? 0 : mode->peak.width / 4, false};
        if (mode->detection == DETECTION_RESONANCE && table->count > 1)
            sound_map_set_line(&selection->map, line, followed_mode_tolerance(mode, &mode->peak));
    }
    for (unsigned index = 0; index < table->count; index++) {
        struct followed_mode *mode = table->modes[index];
        double leak = followed_mode_set_notches(mode, &selection->map);
        double own = mode->detection == DETECTION_RESONANCE ? mode->peak.power : 0;
        if (may_move && mode->report->live && leak > DOMINANT_LEAK * own &&
            (own > 0 || mode->origin.named > 0) && mode->report->stability <= 0) {
            followed_mode_restart(mode, 0);
            followed_mode_set_notches(mode, &selection->map);
        }
    }
}

void selection_review(struct mode_selection *selection, bool may_move, double elapsed)
{
    struct mode_table *table = selection->table;
    const unsigned number = table->leading ? table->leading->origin.number : 0;
    for (unsigned index = table->count; may_move && index-- > 0;)
        review_mode(selection, table->modes[index], elapsed);
    mode_table_choose_leading(table);
    if (table->leading && table->leading->origin.number != number)
        post_leading(selection, NULL);
    if (table->count > 1 || elapsed == 0)
        update_notches(selection, may_move);
}
