#include "filter/identify/swing.h"

#include <stdlib.h>
#include <sys/param.h>

/* Ratios of amplitudes. */
static const double SETTLED_SWING = 5; /* from a quiet level that lasts, to a loud one */
static const double BEYOND_GUSTS = 14; /* from a quiet level: gusts seldom reach it */
static const double RATE_SPAN = 2.5;   /* over which the rough rate is taken */
static const double LADDER = 0.7;      /* between the levels at which that is tried */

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

struct swing swing_between(struct amplitude_run run, const struct amplitude_sample *quiet,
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

/* The score by the forcing at that time. A finer scale feels less of the transient's own bend. */
static double local_score(const struct amplitude_scales *scales, const struct swing *swing)
{
    const struct amplitude_scale *finest = scales->each;
    ptrdiff_t ends[] = {last_below(swing, swing->anchor, swing->top / 3), swing->anchor};
    while (ends[1] < MIN(swing->highest, swing->anchor + lasting(swing, GUST_REACH)) &&
           level_at(swing, ends[1]) > swing->top / 3)
        ends[1]++;
    double one = swing->quiet[swing->direction * ends[0]].time,
           other = swing->quiet[swing->direction * ends[1]].time;
    const struct amplitude_scale *fine = finest + MAX(swing->scale - finest - 2, 0);
    double gust = amplitude_scale_gust(fine, fmin(one, other), fmax(one, other));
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

static bool is_believed(const struct amplitude_scales *scales, const struct swing *swing,
                        double known_top, ptrdiff_t foot)
{
    ptrdiff_t quiet;
    double range = swing->top / quiet_level(swing, foot, SETTLED, &quiet);
    bool settled =
        range > SETTLED_SWING && quiet == lasting(swing, SETTLED) && stays_loud(swing, SETTLED);
    bool repeats = known_top > 0 && swing->top > known_top / 2;
    bool cut_short = foot <= swing->lowest + lasting(swing, 1);
    double needed = range > BEYOND_GUSTS || cut_short ? FAIR_SCORE : STRONG_SCORE;
    bool expected = swing->marked || settled || repeats;
    if (!expected && swing->score < needed)
        return false;
    double local = local_score(scales, swing);
    return local * colour_factor(scales, swing) > needed ||
           (expected && local > greater(WEAK_SCORE, swing->score / 2));
}

enum swing_kind swing_assess(const struct amplitude_scales *scales, struct swing swing,
                             double known_top, struct transient_span *span)
{
    swing.forcing = forcing_at(scales, swing.scale);
    if (square(level_at(&swing, swing.loud)) <
        square(WEAK_SCORE) * swing.forcing * swing.scale->step)
        return SWING_BY_CHANCE; /* it could not score at any rate that suits the scale */
    find_anchor(&swing);
    double folds = swing.rate * swing.scale->step;
    if (!(swing.score > WEAK_SCORE) || folds < FEWEST_FOLDS ||
        folds > (swing.scale == scales->each ? MOST_FOLDS_AT_FINEST : MOST_FOLDS))
        return SWING_BY_CHANCE;
    ptrdiff_t knee = find_knee(&swing), foot = find_foot(scales, &swing);
    swing.top = level_at(&swing, knee);
    if (!is_believed(scales, &swing, known_top, foot))
        return SWING_BY_CHANCE;

    ptrdiff_t head = find_head(&swing, knee), origin = swing.quiet - swing.scale->samples;
    bool rising = swing.direction > 0;
    *span = (struct transient_span){.scale = swing.scale,
                                    .first = (size_t)(rising ? origin + foot : origin - head),
                                    .last = (size_t)(rising ? origin + head : origin - foot),
                                    .rate = (double)swing.direction * swing.rate,
                                    .top = swing.top,
                                    .sustained = stays_loud(&swing, SUSTAINED),
                                    .marked = swing.marked};
    if (head - foot < FEWEST_STEPS || swing.top < LEAST_SWING * level_at(&swing, foot))
        return SWING_BY_CHANCE;
    return is_forced(&swing, foot) ? SWING_FORCED : SWING_FREE;
}
