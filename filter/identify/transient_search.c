#include "filter/identify/transient_search.h"

#include "filter/frequency.h"
#include "filter/identify/switches.h"

#include <stdlib.h>
#include <sys/param.h>

/* Ratios of amplitudes. */
static const double SWING = 8; /* from a trough to a crest: more than a cycle's modulation */
static const double SETTLED_SWING = 5; /* from a quiet level that lasts, to a loud one */
static const double BEYOND_GUSTS = 14; /* from a quiet level: gusts seldom reach it */
static const double WHOLE_SWING = 2; /* enough where a stretch holds nothing else, or for a span */
static const double RATE_SPAN = 2.5; /* over which the rough rate is taken */
static const double LADDER = 0.7;    /* between the levels at which that is tried */

/*
 * Scores. The strong one suffices alone, the fair one for a swing from a quiet level, and the weak
 * one outside gusts, where something else tells that the mode is switched.
 */
static const double STRONG_SCORE = 12, FAIR_SCORE = 6, WEAK_SCORE = 2.2;

/* The rate times the step, at a scale that suits a transient. The finest may have to do. */
static const double FEWEST_FOLDS = 0.06, MOST_FOLDS = 0.25, MOST_FOLDS_AT_FINEST = 1;

/* Durations, times the rate. */
static const double SUSTAINED = 5; /* above half the top: a free decay stays there for 0.7 */
static const double SETTLED = 30;  /* loud on one side, and quiet on the other: two states */

static const double GUST_REACH = 15; /* past the anchor: a gust that made a swing lies within it */

static const double FORCING_MEMORY = 0.025; /* s: a narrow-band forcing looks smooth over less */
static const double CHANCE_GUST = 3; /* a ratio of roughnesses that few samples seldom reach */
static const double KNEE = 0.2; /* of the rate: the growth has ended where it falls below this */

/* The forcing matters below sqrt(G / rate), and the sensors' noise below its own RMS. */
static const double ABOVE_FORCING = 1.2, ABOVE_NOISE = 4, ABOVE_TROUGH = 2;
/* A span begins so far above that floor, since the rise from it is chosen with hindsight. */
static const double ABOVE_FLOOR = 1.5;

enum {
    LADDER_STEPS = 6,
    FEWEST_STEPS = 3,
    EDGE_SAMPLES = 2, /* from the end of a stretch, where a swing is cut short and does not turn */
};

/* One rise or fall. Places count from its quiet end to its loud one, so a fall runs backwards. */
struct swing {
    const struct amplitude_scale *scale;
    const struct amplitude_sample *quiet;
    ptrdiff_t direction, loud;
    ptrdiff_t lowest, highest; /* the places at which its stretch ends */
    bool marked;

    ptrdiff_t anchor; /* the place at which it scores best */
    double rate, forcing, score, top;
};

struct transient_search {
    const struct whole_record *record;
    const struct surveyed_peak *peak;
    const struct amplitude_scales *scales;
    struct transient_spans *spans;
    double known_top; /* of the transients that needed no other to be believed, Pa */
    bool failed;
};

static double level_at(const struct swing *swing, ptrdiff_t place)
{
    return swing->quiet[swing->direction * place].amplitude;
}

static ptrdiff_t first_above(const struct swing *swing, ptrdiff_t from, double level)
{
    while (from < swing->loud && level_at(swing, from) < level)
        from++;
    return from;
}

static ptrdiff_t last_below(const struct swing *swing, ptrdiff_t from, double level)
{
    while (from > 0 && level_at(swing, from) > level)
        from--;
    return from;
}

static double rate_between(const struct swing *swing, ptrdiff_t low, ptrdiff_t high)
{
    return log(level_at(swing, high) / level_at(swing, low)) /
           ((double)(high - low) * swing->scale->step);
}

/*
 * G as this scale feels it, with the sensors' noise. A limit cycle that follows a slow ramp looks
 * smooth at a coarse scale, since it recovers from the forcing, so the finer scales count too.
 */
static double forcing_at(const struct amplitude_scales *scales, const struct amplitude_scale *scale)
{
    double diffusion = scale->diffusion + scale->noise / scale->step;
    for (const struct amplitude_scale *finer = scales->each + scales->coherent; finer < scale;
         finer++)
        diffusion = greater(diffusion, finer->diffusion);
    return 2 * diffusion;
}

static void find_anchor(struct swing *swing)
{
    double level = level_at(swing, swing->loud);
    for (int rung = 0; rung < LADDER_STEPS; rung++) {
        level *= LADDER;
        ptrdiff_t high = first_above(swing, 0, level);
        ptrdiff_t low = last_below(swing, high, level_at(swing, high) / RATE_SPAN);
        if (!(level_at(swing, low) < LADDER * level_at(swing, high)))
            continue;
        double rate = rate_between(swing, low, high), score = level * sqrt(rate / swing->forcing);
        if (score > swing->score)
            swing->anchor = high, swing->rate = rate, swing->score = score;
    }
}

/* In samples. */
static ptrdiff_t lasting(const struct swing *swing, double folds)
{
    return (ptrdiff_t)ceil(folds / (swing->rate * swing->scale->step));
}

static ptrdiff_t find_knee(const struct swing *swing)
{
    ptrdiff_t knee = swing->anchor, lag = lasting(swing, 1);
    while (knee < swing->loud &&
           (knee < lag || rate_between(swing, knee - lag, knee) > KNEE * swing->rate))
        knee++;
    return knee;
}

static bool stays_loud(const struct swing *swing, double folds)
{
    ptrdiff_t end = swing->anchor + lasting(swing, folds);
    for (ptrdiff_t place = first_above(swing, swing->anchor, LADDER * swing->top); place <= end;
         place++)
        if (place > swing->highest || level_at(swing, place) < swing->top / 2)
            return false;
    return true;
}

/* The RMS before `foot`, while the mode is quiet, for at most so long. `count` gets its samples. */
static double quiet_level(const struct swing *swing, ptrdiff_t foot, double folds, ptrdiff_t *count)
{
    double power = 0;
    for (*count = 0; *count < lasting(swing, folds) && foot - *count >= swing->lowest &&
                     level_at(swing, foot - *count) < swing->top / 2;
         ++*count)
        power += square(level_at(swing, foot - *count));
    return sqrt(power / (double)*count);
}

/* The quiet end of the span: where the amplitude first passes a level, as time runs. */
static ptrdiff_t find_foot(const struct amplitude_scales *scales, const struct swing *swing)
{
    const struct amplitude_scale *coherent = scales->each + scales->coherent;
    double noise = (swing->scale < coherent ? swing->scale : coherent)->noise;
    bool turns = !swing->marked && swing->lowest < -EDGE_SAMPLES;
    double floor =
        greater(ABOVE_FORCING * sqrt(swing->forcing / swing->rate),
                greater(ABOVE_NOISE * sqrt(noise), turns * ABOVE_TROUGH * level_at(swing, 0)));
    return swing->direction > 0
               ? first_above(swing, last_below(swing, swing->anchor, floor), ABOVE_FLOOR * floor)
               : last_below(swing, swing->anchor, ABOVE_FLOOR * floor);
}

/* The loud end of the span. The triangle of its sample must not reach the switch. */
static ptrdiff_t find_head(const struct swing *swing, ptrdiff_t knee)
{
    if (swing->direction > 0)
        return knee - (knee == swing->loud && knee < swing->highest);
    double fall = greater(MOST_FOLDS, 1.3 * swing->rate * swing->scale->step);
    return first_above(swing, 0, swing->top * exp(-fall)) - 1;
}

/*
 * A machine that starts, a loudspeaker, and a beat all rise from zero in a straight line, so their
 * rate goes as 1 / A. A flame's is level at small amplitudes.
 */
static bool is_forced(const struct swing *swing, ptrdiff_t foot)
{
    const double least = 1.0 / 40; /* of the top: from lower levels the rise takes too few steps */
    ptrdiff_t low = first_above(swing, foot, least * swing->top);
    double ratio = lesser(RATE_SPAN, sqrt(LADDER * swing->top / level_at(swing, low)));
    ptrdiff_t middle = first_above(swing, low, ratio * level_at(swing, low));
    ptrdiff_t high = first_above(swing, middle, ratio * level_at(swing, middle));
    if (low == middle || middle == high)
        return false;
    double lower = rate_between(swing, low, middle), upper = rate_between(swing, middle, high);
    double sd = sqrt(swing->forcing * lower /
                     (square(level_at(swing, middle)) - square(level_at(swing, low))));
    return lower > upper * (1 + ratio) / 2 && lower - upper > 2.5 * sd;
}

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
    struct transient_span *each = reallocarray(spans->each, spans->count + 1, sizeof span);
    search->failed |= !each;
    if (!each)
        return;
    size_t place = spans->count++;
    for (spans->each = each; place > 0 && span_start(&each[place - 1]) > span_start(&span); place--)
        each[place] = each[place - 1];
    each[place] = span;
}

/* The score by the forcing at that time. A finer scale feels less of the transient's own bend. */
static double local_score(struct transient_search *search, const struct swing *swing)
{
    const struct amplitude_scale *finest = search->scales->each;
    ptrdiff_t ends[] = {last_below(swing, swing->anchor, swing->top / 3), swing->anchor};
    while (ends[1] < MIN(swing->highest, swing->anchor + lasting(swing, GUST_REACH)) &&
           level_at(swing, ends[1]) > swing->top / 3)
        ends[1]++;
    double one = swing->quiet[swing->direction * ends[0]].time,
           other = swing->quiet[swing->direction * ends[1]].time;
    const struct amplitude_scale *fine = finest + MAX(swing->scale - finest - 2, 0);
    double gust = amplitude_scale_gust(fine, fmin(one, other), fmax(one, other));
    search->failed |= isnan(gust);
    /* Where the sensors make most of the usual roughness, only what exceeds it tells the forcing.
     */
    double excess = 3 * (gust - CHANCE_GUST) * fine->roughness / fine->step;
    return swing->score / sqrt(greater(gust, excess / swing->forcing));
}

/* A factor on the score, for a forcing that only the coarser scales feel in full. */
static double colour_factor(const struct amplitude_scales *scales, const struct swing *swing)
{
    double forcing = swing->forcing;
    for (const struct amplitude_scale *coarser = swing->scale;
         coarser < scales->each + scales->count && coarser->step < FORCING_MEMORY; coarser++)
        forcing = greater(forcing, 2 * coarser->diffusion);
    return sqrt(swing->forcing / forcing);
}

static bool is_believed(struct transient_search *search, const struct swing *swing, ptrdiff_t foot)
{
    ptrdiff_t quiet;
    double range = swing->top / quiet_level(swing, foot, SETTLED, &quiet);
    bool settled =
        range > SETTLED_SWING && quiet == lasting(swing, SETTLED) && stays_loud(swing, SETTLED);
    bool repeats = search->known_top > 0 && swing->top > search->known_top / 2;
    bool cut_short = foot <= swing->lowest + lasting(swing, 1);
    double needed = range > BEYOND_GUSTS || cut_short ? FAIR_SCORE : STRONG_SCORE;
    bool expected = swing->marked || settled || repeats;
    if (!expected && swing->score < needed)
        return false;
    double local = local_score(search, swing);
    return local * colour_factor(search->scales, swing) > needed ||
           (expected && local > greater(WEAK_SCORE, swing->score / 2));
}

static void examine(struct transient_search *search, struct swing swing)
{
    const struct amplitude_scales *scales = search->scales;
    swing.forcing = forcing_at(scales, swing.scale);
    if (square(level_at(&swing, swing.loud)) <
        square(WEAK_SCORE) * swing.forcing * swing.scale->step)
        return; /* it could not score at any rate that suits the scale */
    find_anchor(&swing);
    double folds = swing.rate * swing.scale->step;
    if (!(swing.score > WEAK_SCORE) || folds < FEWEST_FOLDS ||
        folds > (swing.scale == scales->each ? MOST_FOLDS_AT_FINEST : MOST_FOLDS))
        return;
    ptrdiff_t knee = find_knee(&swing), foot = find_foot(scales, &swing);
    swing.top = level_at(&swing, knee);
    if (!is_believed(search, &swing, foot))
        return;

    ptrdiff_t head = find_head(&swing, knee), origin = swing.quiet - swing.scale->samples;
    bool rising = swing.direction > 0;
    struct transient_span span = {.scale = swing.scale,
                                  .first = (size_t)(rising ? origin + foot : origin - head),
                                  .last = (size_t)(rising ? origin + head : origin - foot),
                                  .rate = (double)swing.direction * swing.rate,
                                  .top = swing.top,
                                  .sustained = stays_loud(&swing, SUSTAINED),
                                  .marked = swing.marked};
    if (head - foot < FEWEST_STEPS || swing.top < WHOLE_SWING * level_at(&swing, foot) ||
        is_listed(search->spans, &span))
        return;
    span.frequency =
        amplitude_scales_frequency(search->record, search->peak,
                                   lesser(swing.scale->step, scales->each[scales->coherent].step),
                                   span_start(&span), span_sample(&span, span.last)->time);
    search->failed |= isnan(span.frequency);
    if (!is_own(&search->peak->band, span.frequency))
        return;
    search->spans->swings = true;
    if (!is_forced(&swing, foot))
        add_span(search, span);
}

/* The samples of one stretch at one scale. */
struct amplitude_run {
    const struct amplitude_scale *scale;
    const struct amplitude_sample *first, *last;
};

static struct swing swing_between(struct amplitude_run run, const struct amplitude_sample *quiet,
                                  const struct amplitude_sample *loud)
{
    bool rising = loud > quiet;
    return (struct swing){.scale = run.scale,
                          .quiet = quiet,
                          .direction = rising ? 1 : -1,
                          .loud = labs(loud - quiet),
                          .lowest = rising ? run.first - quiet : quiet - run.last,
                          .highest = rising ? run.last - quiet : quiet - run.first};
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
    if (direction != 0 || (fills_stretch && crest->amplitude > WHOLE_SWING * trough->amplitude))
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
