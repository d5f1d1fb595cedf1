#include "filter/selection/selection.h"

#include "dsp/arithmetic.h"
#include "filter/frequency.h"
#include "filter/rules.h"
#include "filter/survey/family.h"

#include <string.h>
#include <sys/param.h>

static const double PRESENT = 0.15; /* of its mean power: a peak with less is a mode's old place */
static const double STRONGER = 2.5; /* in power or in risk, to take a listed mode's place */
static const double GROWN = 4;      /* in power: more than a short spectrum's scatter */
static const double DOMINANT_LEAK = 4; /* of a mode's power: the filter has followed the leak */
static const double SUDDEN_RISE = 100; /* in power: more than a stable verdict can stand */
static const double OVERLOAD_RISE = 8; /* in power: rails at four times the usual RMS allow it */
static const double ONSET_TIME = 0.7;  /* s after an onset: until the survey has seen it */

static const double RISE_TIME = 4; /* s: likewise after a slow rise, in the survey's average */

static const struct twin_context *context_of(const struct mode_selection *selection)
{
    return selection->table->context;
}

static uint64_t now_of(const struct mode_selection *selection)
{
    return context_of(selection)->view->history.end;
}

void selection_begin(struct mode_selection *selection, struct mode_table *table,
                     struct survey_schedule *schedule)
{
    selection->table = table;
    selection->schedule = schedule;
    selection->survey.count = selection->survey.band_count = 0;
    selection->survey.duration = selection->survey.rig_power = selection->survey.foreign_power = 0;
    selection->surveyed = false;
    selection->unlisted = REASON_QUIET;
    selection->onset_until = selection->rise_until = selection->last_onset = 0;
    survey_schedule_restart(schedule, now_of(selection));
}

enum reason selection_reason(const struct mode_selection *selection)
{
    return now_of(selection) < selection->onset_until  ? REASON_ONSET
           : now_of(selection) < selection->rise_until ? REASON_UNEXPLAINED
           : selection->surveyed                       ? selection->unlisted
                                                       : REASON_NOT_TRACKED;
}

static void post_unexplained(const struct mode_selection *selection, double frequency)
{
    if (selection_reason(selection) < REASON_UNEXPLAINED)
        events_add(context_of(selection)->events, EVENT_UNEXPLAINED, frequency, 0);
}

/* Says what leads, and what else the survey found, unless there is nothing at all. */
static void post_leading(const struct mode_selection *selection)
{
    const struct mode *leading = selection->table->leading;
    const struct survey_result *survey = &selection->survey;
    struct events *events = context_of(selection)->events;
    struct twin_event *event =
        leading && (leading->state == MODE_TRACKED || leading->state == MODE_ONSET)
            ? events_add(events, EVENT_FREQUENCY, leading->peak.frequency, 0)
            : NULL;
    for (const struct peak *peak = survey->peaks; peak < survey->peaks + survey->count; peak++) {
        if (peak->significance < CERTAIN || peak->kind == PEAK_NOISE)
            continue;
        event = event ? event : events_add(events, EVENT_FREQUENCY, NAN, 0);
        if (event->tone_count == EVENT_TONES)
            break;
        event->tones[event->tone_count].frequency = (float)peak->frequency;
        event->tones[event->tone_count].level = (float)sqrt(peak->power);
        event->tones[event->tone_count++].kind = peak_kind_name(peak->kind);
    }
}

/* The lower, the better the peak suits the mode. INFINITY if it cannot be that mode's. */
static double mismatch(const struct mode *mode, const struct peak *peak)
{
    const struct twin_config *config = mode->context->config;
    const double tolerance = mode_tolerance(mode, peak), named = mode->origin.named;
    double distance = lesser(fabs(peak->frequency - mode_frequency(mode)),
                             fabs(peak->frequency - mode->peak.frequency)) /
                      tolerance;
    if (peak->kind == PEAK_IGNORED || (!mode_has_peak(mode) && peak->significance < CERTAIN))
        return INFINITY;
    if (mode->state == MODE_ONSET) /* its frequency is rough, and it is far above the usual */
        return distance < 2 ? 1 / (1 + peak->share * peak->recent) : INFINITY;
    if (!mode_has_peak(mode) && named > 0) {
        bool meant = peak->kind == PEAK_RESONANCE || peak->kind == PEAK_MACHINERY ||
                     fabs(peak->frequency - named) < 1;
        distance = meant ? fabs(peak->frequency - named) / (NAMED_TOLERANCE * named) : INFINITY;
    }
    if (distance > 1 || (!mode_has_peak(mode) && named == 0 && peak->kind != PEAK_RESONANCE))
        return INFINITY;
    /* Near modes are told apart by their shapes, and a mode from a line beside it by their powers.
     */
    return distance + 2 * (1 - mode_shape_overlap(config, &mode->shape, &peak->shape)) +
           (mode_has_peak(mode) ? fabs(log10(peak->power / mode->peak.power)) / 4 : 0) +
           (peak->kind != PEAK_RESONANCE) / 2.0;
}

/* Gives the best pairs of a mode and a peak first. */
static void match_peaks(struct mode_selection *selection, const struct peak *matched[MAX_MODES])
{
    const struct mode_table *table = selection->table;
    const struct survey_result *survey = &selection->survey;
    double mismatches[MAX_MODES][MAX_PEAKS];
    memset(selection->owners, 0, sizeof selection->owners);
    for (unsigned index = 0; index < table->count; index++)
        for (unsigned peak = 0; peak < survey->count; peak++)
            mismatches[index][peak] = mismatch(table->modes[index], &survey->peaks[peak]);
    for (unsigned round = 0; round < table->count; round++) {
        unsigned best_mode = 0, best_peak = 0;
        double least = INFINITY;
        for (unsigned index = 0; index < table->count; index++)
            for (unsigned peak = 0; !matched[index] && peak < survey->count; peak++)
                if (!selection->owners[peak] && mismatches[index][peak] < least)
                    least = mismatches[best_mode = index][best_peak = peak];
        if (isinf(least))
            return;
        matched[best_mode] = &survey->peaks[best_peak];
        selection->owners[best_peak] = table->modes[best_mode]->origin.number;
    }
}

/* The peaks at which a tracker has found an oscillation that sustains itself. */
static uint64_t sustained_peaks(const struct mode_selection *selection,
                                const struct peak *const *matched)
{
    uint64_t sustained = 0;
    for (unsigned index = 0; index < selection->table->count; index++)
        if (matched[index] &&
            family_is_sustained(matched[index], selection->table->modes[index]->judgement.reason))
            sustained |= 1ULL << (matched[index] - selection->survey.peaks);
    return sustained;
}

static void dismiss(struct mode_selection *selection, struct mode *mode, enum mode_change change)
{
    twin_trace(context_of(selection), "dismiss mode %u: %s", mode->origin.number,
               mode_change_name(change));
    for (unsigned peak = 0; peak < MAX_PEAKS; peak++)
        selection->owners[peak] *= selection->owners[peak] != mode->origin.number;
    mode_post(mode, change, 0);
    mode_table_remove(selection->table, mode);
}

static bool is_only_unstable(const struct mode_table *table, const struct mode *mode)
{
    for (unsigned index = 0; index < table->count; index++)
        if (table->modes[index] != mode && mode_stability(table->modes[index]) > 0)
            return false;
    return mode_stability(mode) > 0;
}

/* A mode that was there before a limit cycle is not one of its sidebands. */
static bool is_no_mode(const struct mode_table *table, const struct mode *mode)
{
    const bool hum =
        mode_has_peak(mode) && mode->peak.kind == PEAK_HUM && !mode->judgement.resonant;
    if (mode->origin.named > 0 || (is_only_unstable(table, mode) && !hum))
        return false;
    if (!mode_has_peak(mode))
        return mode->state == MODE_QUIET && table->count > 1;
    const bool proven =
        mode->judgement.resonant && (mode->peak.kind == PEAK_SIDEBAND || mode_stability(mode) > 0);
    return mode->peak.kind != PEAK_RESONANCE && (!proven || mode->peak.kind == PEAK_HARMONIC) &&
           estimator_methods_of(table->context->config)->follows_survey;
}

/* With one place, the strongest has it. Otherwise the faint and the damped give way. */
static double risk_of(const struct mode_table *table, const struct peak *peak)
{
    return table->capacity == 1 ? peak->power
                                : lesser(peak->share / AUDIBLE_SHARE, 1) *
                                      greater(peak->recent, 1) / greater(peak->damping, 1);
}

static bool make_room(struct mode_selection *selection, double risk)
{
    struct mode_table *table = selection->table;
    struct mode *spare = NULL;
    double least = risk / STRONGER;
    for (unsigned index = 0; table->count == table->capacity && index < table->count; index++) {
        struct mode *mode = table->modes[index];
        double own = mode->state == MODE_QUIET || mode->state == MODE_EXPECTED
                         ? 0
                         : risk_of(table, &mode->peak);
        bool yields = table->capacity == 1
                          ? mode->state != MODE_ONSET
                          : mode != table->leading && reason_is_calm(mode->judgement.reason);
        if (mode->origin.named == 0 && yields && own < least) {
            spare = mode;
            least = own;
        }
    }
    if (spare && spare->state == MODE_EXPECTED)
        mode_table_remove(table, spare);
    else if (spare)
        dismiss(selection, spare, MODE_GONE);
    return table->count < table->capacity;
}

/* The strongest resonance need not wait for the others, unless the user has named the leader. */
static void list_new_peaks(struct mode_selection *selection)
{
    struct mode_table *table = selection->table;
    const struct survey_result *survey = &selection->survey;
    for (unsigned index = 0; index < survey->count; index++) {
        const struct peak *peak = &survey->peaks[index];
        const bool leads = mode_table_lacks_leader(table);
        if (selection->owners[index] || peak->kind != PEAK_RESONANCE || peak->recent < PRESENT ||
            !peak_is_worth_listing(peak) || (!leads && survey->duration < FIRST_SURVEY_TIME) ||
            !make_room(selection, risk_of(table, peak)))
            continue;
        const bool tracked = table->capacity == 1 || leads || peak_needs_tracker(peak, 1);
        selection->owners[index] =
            mode_table_add(table, peak, tracked ? MODE_TRACKED : MODE_SURVEYED, survey->since)
                ->origin.number;
    }
}

static enum reason judge_unlisted(const struct mode_selection *selection, const struct peak *peak)
{
    const struct mode_evidence evidence = {
        .state = TWIN_SURVEYED, .share = peak->share, .peak = peak, .survey = &selection->survey};
    if (peak->kind != PEAK_RESONANCE || peak->recent < PRESENT)
        return REASON_QUIET;
    enum reason reason = judge_mode(&evidence, &(struct mode_judgement){},
                                    context_of(selection)->config->confidence);
    return reason_is_calm(reason) ? REASON_QUIET : REASON_UNEXPLAINED;
}

static void judge_the_rest(struct mode_selection *selection)
{
    const struct survey_result *survey = &selection->survey;
    enum reason reason = judge_survey(survey);
    double frequency = survey->unexplained_frequency;
    for (unsigned index = survey->count; index-- > 0;)
        if (!selection->owners[index] &&
            judge_unlisted(selection, &survey->peaks[index]) != REASON_QUIET) {
            reason = REASON_UNEXPLAINED;
            frequency = survey->peaks[index].frequency;
        }
    if (reason == REASON_UNEXPLAINED)
        post_unexplained(selection, frequency);
    selection->unlisted = reason;
    selection->surveyed = true;
}

static void trace_survey(const struct mode_selection *selection)
{
    const struct survey_result *survey = &selection->survey;
    twin_trace(context_of(selection), "survey of %.1f s: coupling %.2f, unexplained %.2g",
               survey->duration, survey->coupling, survey->unexplained_power / survey->rig_power);
    for (const struct peak *peak = survey->peaks; peak < survey->peaks + survey->count; peak++)
        twin_trace(context_of(selection),
                   "  %.1f Hz: %s%s, order %d, damping %.3g +- %.2g, share %.2g, contrast %.3g, "
                   "significance %.3g, recent %.2f, mode %u",
                   peak->frequency, peak->pure ? "pure " : "", peak_kind_name(peak->kind),
                   peak->shape.order, peak->damping, peak->damping_sd, peak->share, peak->contrast,
                   peak->significance, peak->recent, selection->owners[peak - survey->peaks]);
}

/* A line that was proved pure stays so while it keeps its level, though a short spectrum cannot
 * tell. */
static void take_result(struct survey_result *latest, const struct survey_result *survey)
{
    uint64_t pure = 0;
    for (unsigned index = 0; index < survey->count; index++) {
        const struct peak *peak = &survey->peaks[index];
        for (const struct peak *former = latest->peaks; former < latest->peaks + latest->count;
             former++)
            if (former->pure && !peak->skirted &&
                fabs(former->frequency - peak->frequency) < survey->resolution / 2 &&
                peak->power < GROWN * former->power)
                pure |= 1ULL << index;
    }
    *latest = *survey;
    for (unsigned index = 0; index < survey->count; index++)
        latest->peaks[index].pure |= pure >> index & 1;
}

static void exclude_others(struct mode_selection *selection, bool surveyed, bool may_move);

void selection_take_survey(struct mode_selection *selection, const struct survey_result *survey,
                           bool may_move)
{
    struct mode_table *table = selection->table;
    const struct twin_config *config = context_of(selection)->config;
    const unsigned leader = table->leading ? table->leading->origin.number : 0;
    const enum mode_status state = table->leading ? table->leading->state : MODE_UNUSED;
    const bool surveyed = selection->surveyed;
    const struct peak *matched[MAX_MODES] = {};
    take_result(&selection->survey, survey);
    family_assign(&selection->survey, config, 0);
    match_peaks(selection, matched);
    family_assign(&selection->survey, config, sustained_peaks(selection, matched));

    for (unsigned index = 0; index < table->count; index++)
        mode_update(table->modes[index], matched[index], table->modes[index] == table->leading,
                    may_move);
    for (int round = 0; may_move && round < 2;
         round++) { /* a new mode lets the last quiet one go */
        for (unsigned index = table->count; index-- > 0;) {
            struct mode *mode = table->modes[index];
            if (is_no_mode(table, mode))
                dismiss(selection, mode,
                        mode_has_peak(mode) && mode->peak.kind == PEAK_MACHINERY ? MODE_MACHINERY
                                                                                 : MODE_GONE);
        }
        list_new_peaks(selection);
    }
    if (survey->duration == 0 || survey->duration >= FIRST_SURVEY_TIME)
        judge_the_rest(selection);
    trace_survey(selection);
    mode_table_choose_leading(table);
    if (table->leading ? table->leading->origin.number != leader || table->leading->state != state
                       : surveyed != selection->surveyed)
        post_leading(selection);
    exclude_others(selection, true, may_move);
}

/* Whether the survey knows of a tone there which is no mode, and nearly as loud. */
static bool is_known_tone(const struct mode_selection *selection, const struct onset *onset)
{
    const struct survey_result *survey = &selection->survey;
    for (const struct peak *peak = survey->peaks; peak < survey->peaks + survey->count; peak++)
        if (peak->kind != PEAK_RESONANCE &&
            fabs(peak->frequency - onset->frequency) < onset->width &&
            onset->power < GROWN * peak->power)
            return true;
    return frequency_is_ignored(context_of(selection)->config, onset->frequency);
}

/* The phasors of the onset's last two segments stand for its shape, until the survey has it. */
static struct peak peak_of(const struct twin_context *context, const struct onset *onset)
{
    const struct frontend_view *view = context->view;
    struct peak peak = {.frequency = onset->frequency,
                        .half_width = onset->width / 2,
                        .damping = M_PI * onset->width,
                        .power = onset->power,
                        .recent = onset->rise};
    struct shape_sample sample = {.count = 2};
    for (unsigned index = 0; index < sample.count; index++)
        onset_phasors(onset, context->config, &view->history, view->block.shift, index,
                      sample.phasors[index]);
    mode_shape_fit(context->config, view->trusted | view->clipping, onset->frequency, &sample,
                   &peak.shape);
    return peak;
}

/* Returns false if it stays unexplained. A new tracker has yet to explain it. */
static bool explain_onset(struct mode_selection *selection, const struct onset *onset,
                          bool may_start)
{
    struct mode_table *table = selection->table;
    const struct peak rough = {.frequency = onset->frequency, .half_width = onset->width / 4};
    bool harmonic = false;
    for (unsigned index = 0; index < table->count; index++) {
        struct mode *mode = table->modes[index];
        const double distance = fabs(mode_frequency(mode) - onset->frequency);
        if (distance < mode_tolerance(mode, &rough) && mode->state == MODE_SURVEYED && may_start)
            mode_restart(mode, RESTART_NEEDED, onset->since);
        if (distance < mode_tolerance(mode, &rough) &&
            (mode->state == MODE_TRACKED || mode->state == MODE_ONSET))
            return onset->rise < SUDDEN_RISE || mode_stability(mode) >= 0;
        /* The detector cannot resolve a peak that is this near a mode, so the survey must. */
        may_start &= distance > greater(2 * onset->width, NAMED_TOLERANCE * mode->origin.named);
        const bool loud =
            mode->state == MODE_ONSET || mode->regime.risen || mode_stability(mode) > 0;
        harmonic |= loud && fabs(remainder(onset->frequency, mode_frequency(mode))) < onset->width;
    }
    if (harmonic || is_known_tone(selection, onset))
        return true;
    if (may_start && onset->certain && table->capacity > 1 && onset->frequency > 2 * onset->width &&
        make_room(selection, INFINITY)) {
        const struct peak peak = peak_of(context_of(selection), onset);
        const struct mode *mode = mode_table_add(table, &peak, MODE_ONSET, onset->since);
        exclude_others(selection, true, false);
        if (mode == table->leading)
            post_leading(selection);
    }
    return false;
}

void selection_take_onsets(struct mode_selection *selection, const struct onset_result *result,
                           bool may_move)
{
    const struct twin_context *context = context_of(selection);
    if (result->loudest_rise > OVERLOAD_RISE)
        selection->last_onset = now_of(selection);
    for (const struct onset *onset = result->onsets; onset < result->onsets + result->count;
         onset++) {
        const unsigned count = selection->table->count;
        if (explain_onset(selection, onset, may_move))
            continue;
        twin_trace(context, "onset at %.0f Hz: rise %.0f", onset->frequency, onset->rise);
        if (selection_reason(selection) != REASON_ONSET || selection->table->count > count)
            survey_schedule_restart(selection->schedule, now_of(selection));
        post_unexplained(selection, onset->frequency);
        selection->onset_until = now_of(selection) + (uint64_t)(ONSET_TIME * context->config->rate);
        may_move = false; /* the others may be its harmonics */
    }
}

/* The modes' lines come first, in their order. The survey's are the more exact, until one grows. */
static void draw_map(struct mode_selection *selection)
{
    const struct mode_table *table = selection->table;
    const struct survey_result *survey = &selection->survey;
    struct sound_map *map = &selection->map;
    map->survey = survey;
    for (map->count = 0; map->count < table->count; map->count++) {
        const struct mode *mode = table->modes[map->count];
        struct sound_line *line = &map->lines[map->count];
        *line = sound_line_of(&mode->peak);
        line->power *= mode_has_peak(mode) || mode->state == MODE_ONSET;
        line->driven = mode_has_peak(mode) && mode_stability(mode) <= 0;
        line->changing = !line->driven || (mode_is_tracked(mode) && mode->regime.risen &&
                                           mode_power(mode) > GROWN * line->power);
        if (line->changing && mode->report->live) {
            line->frequency = mode->report->sounding_frequency;
            line->power = line->power > 0 ? greater(mode_power(mode), line->power) : 0;
        }
    }
    for (unsigned index = 0; index < survey->count; index++)
        if (!selection->owners[index] && survey->peaks[index].recent >= PRESENT)
            map->lines[map->count++] = sound_line_of(&survey->peaks[index]);
}

static void exclude_others(struct mode_selection *selection, bool surveyed, bool may_move)
{
    struct mode_table *table = selection->table;
    draw_map(selection);
    bool changing = false;
    for (unsigned index = 0; table->count > 1 && index < table->count; index++)
        changing |= selection->map.lines[index].changing;
    for (unsigned index = 0; (surveyed || changing) && index < table->count; index++) {
        struct mode *mode = table->modes[index];
        const struct sound_line *own = &selection->map.lines[index];
        if (!mode_is_tracked(mode))
            continue;
        const double leak = mode_exclude(mode, &selection->map, own);
        if (may_move && mode->report->live && leak > DOMINANT_LEAK * own->power &&
            (own->power > 0 || mode->origin.named > 0) && mode_stability(mode) <= 0) {
            mode_restart(mode, RESTART_STRAYED, 0);
            mode_exclude(mode, &selection->map, own);
        }
    }
}

static void take_risen_line(struct mode_selection *selection, struct mode *mode)
{
    const struct twin_context *context = context_of(selection);
    const struct risen_line line = mode->risen;
    mode->risen.rise = 0;
    if (!RULE(zoom) || line.rise == 0)
        return;
    const struct onset onset = {.frequency = line.frequency,
                                .width = 2,
                                .power =
                                    line.power * mode_shape_power(context->config, &mode->shape)};
    for (unsigned index = 0; index < selection->table->count; index++)
        if (selection->table->modes[index] != mode &&
            mode_owns_line(selection->table->modes[index], line.frequency))
            return;
    if (onset.power < AUDIBLE_SHARE * selection->survey.rig_power ||
        is_known_tone(selection, &onset))
        return;
    twin_trace(context, "line at %.0f Hz, beside mode %u: rise %.1f", line.frequency,
               mode->origin.number, line.rise);
    post_unexplained(selection, line.frequency);
    selection->rise_until = now_of(selection) + (uint64_t)(RISE_TIME * context->config->rate);
}

void selection_review(struct mode_selection *selection, bool may_move)
{
    for (unsigned index = 0; index < selection->table->count; index++)
        take_risen_line(selection, selection->table->modes[index]);
    if (mode_table_choose_leading(selection->table))
        post_leading(selection);
    exclude_others(selection, false, may_move);
}

double selection_report_others(const struct mode_selection *selection, struct rig_estimate *rig)
{
    const struct survey_result *survey = &selection->survey;
    double ignored = 0;
    rig->other_count = 0;
    for (const struct peak *peak = survey->peaks; peak < survey->peaks + survey->count; peak++) {
        ignored += peak->kind == PEAK_IGNORED ? peak->power : 0;
        if (selection->owners[peak - survey->peaks] || peak->kind == PEAK_NOISE ||
            peak->significance < CERTAIN || rig->other_count == MAX_OTHER_TONES)
            continue;
        const char *kind = peak->kind != PEAK_RESONANCE ? peak_kind_name(peak->kind)
                           : judge_unlisted(selection, peak) == REASON_QUIET ? "damped"
                                                                             : "unexplained";
        rig->others[rig->other_count++] =
            (struct other_tone){kind, peak->frequency, sqrt(2 * peak->power)};
    }
    return ignored;
}
