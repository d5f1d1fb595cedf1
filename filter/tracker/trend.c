/*
 * Noise holds each component of a mode at A^2 = G / 2d, for a damping d. So x = A^2 / G shows a
 * loss of damping with no lag, where the filter's growth rate takes a second. If d = d0 w(t), the
 * log-likelihood of n components is the integral of n d - d^2 x. With the best d0 it is in
 * proportion to (sum w)^2 / sum (w^2 x), which gives the likelihood ratio of a ramp to a constant.
 */
#include "filter/tracker/trend.h"

#include "dsp/arithmetic.h"

#include <string.h>

static const double SPACING = 0.1; /* s */

/* The ramps that are tried: their lengths in s, and the share of the damping that is left. */
static const double RAMP_TIMES[] = {1.5, 3, 4.5}, RAMP_ENDS[] = {0.25, 0.45};
static const double SHORTEST_RECORD = 2.5; /* s: until then G and the damping are still settling */

/*
 * The evidence that is needed is the cube of the rate's distance from zero, in units of DISTANCE
 * standard deviations, or LEAST_EVIDENCE if that is more. Two hours of the paper's stable rig
 * reached 0.85 of it. A young record can hold little, and has had few chances to err, so it needs
 * only FIRST_SHARE of that, but never less than a likelihood ratio of 33.
 */
static const double DISTANCE = 1.42, LEAST_EVIDENCE = 5.5;
static const double FIRST_SHARE = 0.35, LEAST_YOUNG_EVIDENCE = 3.5;
static const double FARTHEST = 5; /* sd: beyond it, a new operating point is no cause for alarm */

/* Gusts that G follows imperfectly add to the variance of x, by this times their gustiness. */
static const double GUST_DISPERSION = 12;

/* A step that is SHORTEST_RECORD old, and fits better than any ramp by a likelihood ratio of 20. */
static const double STEP_EVIDENCE = 3;
enum {
    STEP_POINTS = 25
};

struct ramp {
    double evidence; /* the logarithm of its likelihood ratio */
    double slope;    /* of the growth rate, 1/s^2 */
};

static double sum_of(const double *values, unsigned count)
{
    double sum = 0;
    for (unsigned index = 0; index < count; index++)
        sum += values[index];
    return sum;
}

/* A log-likelihood ratio for one component under steady forcing, as it counts for this mode. */
static double weighed(const struct growth_trend *trend, const struct trend_sample *sample,
                      double evidence)
{
    return sample->components * evidence / (1 + GUST_DISPERSION * trend->gustiness);
}

/* Of a course whose (sum w)^2 / sum (w^2 x) is `fit`, against a constant. `total` is sum x. */
static double evidence_of(const struct growth_trend *trend, double fit, double total)
{
    return trend->damping * trend->count * SPACING * (fit * total / square(trend->count) - 1) / 2;
}

static struct ramp try_ramp(const struct growth_trend *trend, double total, double time, double end)
{
    double weights = 0, weighted = 0, count = trend->count;
    for (unsigned point = 0; point < trend->count; point++) {
        double age = (count - point - 0.5) * SPACING;
        double weight = lesser(end + (1 - end) * age / time, 1);
        weights += weight;
        weighted += square(weight) * trend->ringing[point];
    }
    return (struct ramp){evidence_of(trend, square(weights) / weighted, total),
                         trend->damping * weights * total / (count * weighted) * (1 - end) / time};
}

static struct ramp best_ramp(const struct growth_trend *trend)
{
    double total = sum_of(trend->ringing, trend->count);
    struct ramp best = {0};
    for (size_t time = 0; time < sizeof RAMP_TIMES / sizeof *RAMP_TIMES; time++)
        for (size_t end = 0; end < sizeof RAMP_ENDS / sizeof *RAMP_ENDS; end++) {
            struct ramp ramp = try_ramp(trend, total, RAMP_TIMES[time], RAMP_ENDS[end]);
            if (ramp.evidence > best.evidence)
                best = ramp;
        }
    return best;
}

/* A damping that has stepped and then stayed is a new operating point, and begins a new record. */
static void forget_step(struct growth_trend *trend, const struct trend_sample *sample)
{
    if (trend->count <= STEP_POINTS)
        return;
    unsigned before = trend->count - STEP_POINTS;
    double earlier = sum_of(trend->ringing, before),
           later = sum_of(trend->ringing + before, STEP_POINTS);
    double fit = square(before) / earlier + square(STEP_POINTS) / later;
    double excess = evidence_of(trend, fit, earlier + later) - best_ramp(trend).evidence;
    if (weighed(trend, sample, excess) > STEP_EVIDENCE) {
        memmove(trend->ringing, trend->ringing + before, STEP_POINTS * sizeof *trend->ringing);
        trend->count = STEP_POINTS;
        trend->damping = -sample->growth_rate;
    }
}

static double extrapolate(const struct growth_trend *trend, const struct trend_sample *sample)
{
    double distance = -sample->growth_rate / sample->spread;
    if (!(trend->was_stable && trend->count * SPACING >= SHORTEST_RECORD && distance < FARTHEST &&
          trend->damping > 0))
        return 0;
    struct ramp best = best_ramp(trend);
    double needed = (FIRST_SHARE + (1 - FIRST_SHARE) * trend->count / TREND_POINTS) *
                    greater(pow(distance / DISTANCE, 3), LEAST_EVIDENCE);
    return weighed(trend, sample, best.evidence) > greater(needed, LEAST_YOUNG_EVIDENCE)
               ? greater(-sample->growth_rate / best.slope, SPACING)
               : 0;
}

static void add_point(struct growth_trend *trend, const struct trend_sample *sample)
{
    if (trend->count == TREND_POINTS)
        memmove(trend->ringing, trend->ringing + 1, --trend->count * sizeof *trend->ringing);
    trend->ringing[trend->count++] = trend->power_sum / trend->forcing_sum;
    double forcing = trend->forcing_sum / trend->since_point;
    double step = trend->count > 1 ? log(forcing / trend->last_forcing) : 0;
    trend->gustiness += (lesser(square(step), 1) - trend->gustiness) / trend->count;
    trend->damping += (-sample->growth_rate - trend->damping) / trend->count;
    trend->last_forcing = forcing;
    trend->since_point = trend->power_sum = trend->forcing_sum = 0;
}

void growth_trend_update(struct growth_trend *trend, const struct trend_sample *sample,
                         double elapsed)
{
    if (sample->stability > 0) { /* the way into an instability says nothing of what follows it */
        *trend = (struct growth_trend){0};
        return;
    }
    trend->was_stable |= sample->stability < 0;
    trend->since_point += elapsed;
    trend->power_sum += sample->power * elapsed;
    trend->forcing_sum += (sample->forcing > 0 ? sample->forcing : 1) * elapsed;
    if (trend->since_point + elapsed / 2 < SPACING)
        return;
    add_point(trend, sample);
    if (trend->time_left > 0)
        forget_step(trend, sample);
    trend->time_left = extrapolate(trend, sample);
}

double growth_trend_time_left(const struct growth_trend *trend)
{
    return trend->time_left > 0 ? trend->time_left : NAN;
}
