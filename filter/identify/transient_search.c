#include "filter/identify/transient_search.h"

#include "filter/frequency.h"
#include "rt/base/array.h"

#include <stdlib.h>

static const double SWING = 8; /* from a trough to a crest: more than a cycle's modulation */

static const double NEAR_END = 0.25; /* of a condition's range: it is at one of its two values */
static const double MOSTLY = 0.9;    /* of the time, which a switch spends at them */
static const double POWER_RATIO = 4; /* between the two states, just before they end */

enum {
    FEWEST_CHANGES = 3 /* with fewer, a steady mode is too often louder in one state by chance */
};

/* A condition that takes two values, and that makes a mode loud at one of them: a controller's. */
struct mode_switch {
    unsigned condition;
    size_t count;  /* of its changes; 0 if no condition is such a switch */
    double *times; /* of those, s; release them with free() */
    bool first_lets_grow;
};

static bool switch_lets_grow(const struct mode_switch *control, size_t change)
{
    return control->first_lets_grow == (change % 2 == 0);
}

/* Sets the times of the changes, of which there are none unless the condition has two values. */
static void list_changes(const struct record_conditions *table, struct mode_switch *control)
{
    double low = INFINITY, high = -INFINITY, settled = 0;
    for (size_t row = 0; row < table->rows; row++) {
        low = fmin(low, record_condition(table, row, control->condition));
        high = fmax(high, record_condition(table, row, control->condition));
    }
    int state = 0;
    control->count = 0;
    for (size_t row = 0; row < table->rows; row++) {
        double place = (record_condition(table, row, control->condition) - low) / (high - low);
        int now = place < NEAR_END ? -1 : place > 1 - NEAR_END;
        if (now * state < 0)
            control->times[control->count++] = record_condition_time(table, row);
        state = now ? now : state;
        settled += now != 0;
    }
    if (settled < MOSTLY * (double)table->rows)
        control->count = 0;
}

/* The mean power before the changes of even number, over that before the others. */
static double power_ratio(const struct amplitude_scale *scale, const struct mode_switch *control)
{
    double power[2] = {}, count[2] = {};
    size_t change = 0;
    for (const struct amplitude_sample *at = scale->samples;
         at + 1 < scale->samples + scale->count && change < control->count; at++)
        for (; change < control->count && at[1].time >= control->times[change]; change++)
            if (!isnan(at->amplitude)) {
                power[change % 2] += square(at->amplitude);
                count[change % 2]++;
            }
    return power[0] / count[0] / (power[1] / count[1]);
}

/* False without memory. */
static bool switch_find(const struct whole_record *record, const struct amplitude_scale *scale,
                        struct mode_switch *found)
{
    const struct record_conditions *table = &record->conditions;
    *found = (struct mode_switch){};
    if (table->rows > 0 && !(found->times = calloc(table->rows, sizeof *found->times)))
        return false;
    for (; table->rows > 0 && found->condition < table->count; found->condition++) {
        list_changes(table, found);
        double ratio = found->count < FEWEST_CHANGES ? 1 : power_ratio(scale, found);
        found->first_lets_grow = ratio < 1;
        if (ratio > POWER_RATIO || ratio < 1 / POWER_RATIO)
            return true;
    }
    found->count = 0;
    return true;
}

struct transient_search {
    const struct whole_record *record;
    const struct surveyed_peak *peak;
    const struct amplitude_scales *scales;
    struct transient_spans *spans;
    double known_top; /* of the transients that needed no other to be believed, Pa */
    bool failed;
};

/* A loud neighbour's transient leaks into the band, but keeps its own frequency. */
static bool is_own(const struct line_band *band, double frequency)
{
    return frequency > band->low && frequency < band->high &&
           frequency_is_near(frequency, band->centre,
                             band_has_hole(band, frequency) ? SPLIT_TOLERANCE : NAMED_TOLERANCE);
}

static double span_start(const struct transient_span *span)
{
    return span_sample(span, span->first)->time;
}

static bool is_listed(const struct transient_spans *spans, const struct transient_span *span)
{
    for (const struct transient_span *other = spans->each; other < spans->each + spans->count;
         other++)
        if (other->rate * span->rate > 0 &&
            span_start(other) < span_sample(span, span->last)->time &&
            span_start(span) < span_sample(other, other->last)->time)
            return true;
    return false;
}

static void add_span(struct transient_search *search, struct transient_span span)
{
    struct transient_spans *spans = search->spans;
    search->failed |= !array_make_room(&spans->each, spans->count, sizeof span);
    if (search->failed)
        return;
    struct transient_span *each = spans->each;
    size_t place = spans->count++;
    for (; place > 0 && span_start(&each[place - 1]) > span_start(&span); place--)
        each[place] = each[place - 1];
    each[place] = span;
}

static void examine(struct transient_search *search, struct swing swing)
{
    const struct amplitude_scales *scales = search->scales;
    struct transient_span span;
    enum swing_kind kind = swing_assess(scales, swing, search->known_top, &span);
    if (kind == SWING_BY_CHANCE || is_listed(search->spans, &span))
        return;
    span.frequency =
        amplitude_scales_frequency(search->record, search->peak,
                                   lesser(swing.scale->step, scales->each[scales->coherent].step),
                                   span_start(&span), span_sample(&span, span.last)->time);
    search->failed |= isnan(span.frequency);
    if (!is_own(&search->peak->band, span.frequency))
        return;
    search->spans->swings = true;
    if (kind == SWING_FREE)
        add_span(search, span);
}

/* A trough or a crest counts once the amplitude has left it by the factor SWING. */
static void search_turns(struct transient_search *search, struct amplitude_run run)
{
    const struct amplitude_sample *trough = run.first, *crest = run.first;
    int direction = 0;
    for (const struct amplitude_sample *at = run.first; at <= run.last; at++) {
        if (direction <= 0 && at->amplitude > SWING * trough->amplitude) {
            if (direction < 0)
                examine(search, swing_between(run, trough, crest));
            direction = 1, crest = at;
        } else if (direction >= 0 && SWING * at->amplitude < crest->amplitude) {
            if (direction > 0)
                examine(search, swing_between(run, trough, crest));
            direction = -1, trough = at;
        }
        trough = direction <= 0 && at->amplitude < trough->amplitude ? at : trough;
        crest = direction >= 0 && at->amplitude > crest->amplitude ? at : crest;
    }
    bool fills_stretch = 4 * labs(crest - trough) > 3 * (run.last - run.first);
    if (direction != 0 || (fills_stretch && crest->amplitude > LEAST_SWING * trough->amplitude))
        examine(search, swing_between(run, trough, crest));
}

/* After each change of the switch, the swing ends at the extreme before the next. */
static void search_switched(struct transient_search *search, struct amplitude_run run,
                            const struct mode_switch *control)
{
    const struct amplitude_sample *at = run.first;
    for (size_t change = 0; change < control->count; change++) {
        double until = change + 1 < control->count ? control->times[change + 1] : INFINITY;
        if (control->times[change] < run.first->time || control->times[change] >= run.last->time)
            continue;
        while (at[1].time < control->times[change])
            at++;
        const struct amplitude_sample *extreme = at;
        bool rising = switch_lets_grow(control, change);
        for (const struct amplitude_sample *next = at; next <= run.last && next->time < until;
             next++)
            if (rising ? next->amplitude > extreme->amplitude
                       : next->amplitude < extreme->amplitude)
                extreme = next;
        struct swing swing =
            rising ? swing_between(run, at, extreme) : swing_between(run, extreme, at);
        swing.marked = true;
        if (extreme != at)
            examine(search, swing);
    }
}

/* The coarsest scale that suits a transient is the one that coloured noise misleads the least. */
static void search_scales(struct transient_search *search, const struct mode_switch *control)
{
    for (unsigned index = search->scales->count; index-- > 0;) {
        const struct amplitude_scale *scale = &search->scales->each[index];
        const struct amplitude_sample *first = scale->samples;
        for (const struct amplitude_sample *at = first; at < scale->samples + scale->count; at++) {
            if (!isnan(at->amplitude))
                continue;
            if (at > first && control)
                search_switched(search, (struct amplitude_run){scale, first, at - 1}, control);
            else if (at > first)
                search_turns(search, (struct amplitude_run){scale, first, at - 1});
            first = at + 1;
        }
    }
}

bool transients_search(const struct whole_record *record, const struct surveyed_peak *peak,
                       const struct amplitude_scales *scales, struct transient_spans *spans)
{
    *spans = (struct transient_spans){.condition = -1};
    struct transient_search search = {
        .record = record, .peak = peak, .scales = scales, .spans = spans};
    struct mode_switch control = {};
    if (scales->count > 0 && !switch_find(record, &scales->each[scales->coherent], &control))
        return false;
    if (control.count > 0)
        search_scales(&search, &control);
    if (spans->count > 0)
        spans->condition = (int)control.condition;
    free(control.times);

    /* To keep only the clearest of a series would keep the fastest, and bias their mean. */
    search_scales(&search, NULL);
    for (size_t index = 0; index < spans->count; index++)
        search.known_top = greater(search.known_top, spans->each[index].top);
    if (spans->count > 0)
        search_scales(&search, NULL);
    return !search.failed;
}
