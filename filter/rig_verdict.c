#include "filter/rig_verdict.h"

#include <math.h>

static const double ONSET_MEMORY = 2; /* s after an onset in which clipping is put down to it */

static double risk_of(const struct followed_mode *mode)
{
    const struct tracker_report *report = mode->report;
    return report->state == TWIN_QUIET ? -INFINITY : report->growth_rate;
}

const struct followed_mode *least_stable_mode(const struct mode_table *table)
{
    const struct followed_mode *worst = NULL;
    for (unsigned index = 0; index < table->count; index++) {
        const struct followed_mode *mode = table->modes[index];
        if (!mode->report->live)
            continue;
        int margin = !worst                              ? 1
                     : mode->report->state == TWIN_QUIET ? -1
                     : worst->report->state == TWIN_QUIET
                         ? 1
                         : followed_mode_stability(mode) - followed_mode_stability(worst);
        if (margin > 0 || (margin == 0 && risk_of(mode) > risk_of(worst)))
            worst = mode;
    }
    return worst;
}

static enum rig_verdict verdict_of_modes(const struct mode_selection *selection)
{
    const struct mode_table *table = selection->table;
    bool any = false, near = false, unknown = !selection->searched;
    for (unsigned index = 0; index < table->count; index++) {
        const struct followed_mode *mode = table->modes[index];
        const struct tracker_report *report = mode->report;
        int stability = followed_mode_stability(mode);
        if (stability > 0)
            return RIG_UNSTABLE;
        if (report->state == TWIN_QUIET)
            continue;
        bool known =
            report->live && growth_rate_is_known(report->state, followed_mode_is_steady_tone(mode),
                                                 report->growth_rate_sd);
        any = true;
        near |= stability == 0 && known;
        unknown |= stability == 0 && !known;
    }
    return selection_is_unexplained(selection) ? RIG_UNEXPLAINED
           : near                              ? RIG_NEAR_LIMIT
           : unknown || !any                   ? RIG_NOT_KNOWN
                                               : RIG_STABLE;
}

/* It lasts as long as the clipping does. */
static bool is_overloaded(const struct rig_judgement *judgement,
                          const struct mode_selection *selection)
{
    const struct twin_context *context = selection->table->context;
    const struct frontend_view *view = context->view;
    if (!view->clipping || !view->block.frames)
        return false;
    uint64_t onset = selection->last_onset > judgement->last_unstable ? selection->last_onset
                                                                      : judgement->last_unstable;
    bool recent =
        onset > 0 && (double)(view->history.end - onset) < ONSET_MEMORY * context->config->rate;
    return judgement->overloaded ||
           (recent && __builtin_popcount(view->clipping) >= __builtin_popcount(view->healthy));
}

static void post_unstable_modes(struct rig_judgement *judgement, const struct mode_table *table)
{
    uint32_t places = 0;
    for (unsigned index = 0; index < table->count; index++) {
        const struct followed_mode *mode = table->modes[index];
        uint32_t place = (uint32_t)(followed_mode_stability(mode) > 0) << (mode - table->places);
        if (place & ~judgement->unstable_places && judgement->unstable_places)
            followed_mode_post(mode, MODE_UNSTABLE, 0);
        places |= place;
    }
    judgement->unstable_places = places;
}

void rig_judgement_update(struct rig_judgement *judgement, const struct mode_selection *selection,
                          bool assimilating, bool covered)
{
    const struct mode_table *table = selection->table;
    const int before = rig_stability(judgement->verdict);
    enum rig_verdict verdict = verdict_of_modes(selection);
    if (verdict == RIG_STABLE && !covered)
        verdict = RIG_NOT_KNOWN;
    if (verdict == RIG_UNSTABLE)
        judgement->last_unstable = table->context->view->history.end;
    if (verdict == RIG_UNSTABLE || judgement->unstable_places)
        post_unstable_modes(judgement, table);
    judgement->overloaded = assimilating && is_overloaded(judgement, selection);
    judgement->verdict = judgement->overloaded ? RIG_UNSTABLE : verdict;

    const int stability = rig_stability(judgement->verdict);
    if (stability == before)
        return;
    struct twin_event *event = events_add(table->context->events, EVENT_STABILITY, stability, NAN);
    const struct followed_mode *mode = least_stable_mode(table);
    if (mode && stability != 0 && judgement->verdict == verdict) {
        event->detail = mode->report->growth_rate;
        event->mode = mode->origin.number;
        event->frequency = mode->report->frequency;
    }
}
