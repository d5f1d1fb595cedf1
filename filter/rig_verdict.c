#include "filter/rig_verdict.h"

#include <math.h>
#include <sys/param.h>

static const double ONSET_MEMORY = 2; /* s after an onset in which clipping is put down to it */

static double risk_of(const struct mode *mode)
{
    return mode_is_tracked(mode) ? mode->report->growth_rate : -mode->peak.damping;
}

/* A mode that is quiet, or needs no verdict, comes after a stable one. */
static int gravity_of(const struct mode *mode)
{
    return mode->judgement.reason < REASON_DAMPED ? -2 : mode_stability(mode);
}

const struct mode *least_stable_mode(const struct mode_table *table)
{
    const struct mode *worst = NULL;
    for (unsigned index = 0; index < table->count; index++) {
        const struct mode *mode = table->modes[index];
        int margin = worst ? gravity_of(mode) - gravity_of(worst) : 1;
        if (mode_is_live(mode) && (margin > 0 || (margin == 0 && risk_of(mode) > risk_of(worst))))
            worst = mode;
    }
    return worst;
}

static enum reason gravest_reason(const struct mode_selection *selection)
{
    const struct mode_table *table = selection->table;
    enum reason reason = selection_reason(selection);
    for (unsigned index = 0; index < table->count; index++)
        reason = MAX(reason, table->modes[index]->judgement.reason);
    return reason;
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
        const struct mode *mode = table->modes[index];
        uint32_t place = (uint32_t)(mode_stability(mode) > 0) << (mode - table->places);
        if (place & ~judgement->unstable_places && judgement->unstable_places)
            mode_post(mode, MODE_UNSTABLE, 0);
        places |= place;
    }
    judgement->unstable_places = places;
}

void rig_judgement_update(struct rig_judgement *judgement, const struct mode_selection *selection,
                          bool assimilating, bool covered)
{
    const struct mode_table *table = selection->table;
    const int before = rig_stability(judgement->verdict);
    enum reason reason = gravest_reason(selection);
    if (reason == REASON_DAMPED && !covered)
        reason = REASON_NOT_TRACKED;
    enum rig_verdict verdict = reason_verdict(reason);
    if (verdict == RIG_UNSTABLE)
        judgement->last_unstable = table->context->view->history.end;
    if (verdict == RIG_UNSTABLE || judgement->unstable_places)
        post_unstable_modes(judgement, table);
    judgement->overloaded = assimilating && is_overloaded(judgement, selection);
    reason = judgement->overloaded && verdict != RIG_UNSTABLE ? REASON_OVERLOAD : reason;
    if (reason != judgement->reason)
        twin_trace(table->context, "judge the rig: %s, from %s", reason_name(reason),
                   reason_name(judgement->reason));
    judgement->reason = reason;
    judgement->verdict = reason_verdict(reason);

    const int stability = rig_stability(judgement->verdict);
    if (stability == before)
        return;
    struct twin_event *event = events_add(table->context->events, EVENT_STABILITY, stability, NAN);
    const struct mode *mode = least_stable_mode(table);
    if (mode && stability != 0 && judgement->verdict == verdict) {
        event->detail = mode_estimate_of(mode).growth_rate;
        event->mode = mode->origin.number;
        event->frequency = mode_frequency(mode);
    }
}
