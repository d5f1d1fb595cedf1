#include "tools/commands/identify/boundary.h"

#include "dsp/arithmetic.h"
#include "rt/base/text.h"
#include "tools/output/words.h"

#include <stdlib.h>

static const double CLEAR_SLOPE = 3; /* standard deviations */
static const double REACH = 1;       /* of the fitted points' span: how far a line is carried on */

enum {
    POINTS_EACH_SIDE = 3, /* places, so that repeated recordings count as one */
    FEWEST_TO_EXTRAPOLATE = 3
};

struct growth_point {
    double place;
    struct uncertain growth;
    int own_stability, stability; /* the recording's, and that with its repeats */
};

/* Weighted least squares. False unless the line's slope is clear. */
static bool fit_line(const struct growth_point *first, const struct growth_point *last,
                     struct stability_boundary *boundary)
{
    double total = 0, x = 0, y = 0, xx = 0, xy = 0, misfit = 0, count = (double)(last - first + 1);
    for (const struct growth_point *point = first; point <= last; point++) {
        total += 1 / square(point->growth.sd);
        x += point->place / square(point->growth.sd);
        y += point->growth.value / square(point->growth.sd);
    }
    x /= total;
    y /= total;
    for (const struct growth_point *point = first; point <= last; point++) {
        xx += square((point->place - x) / point->growth.sd);
        xy += (point->place - x) * (point->growth.value - y) / square(point->growth.sd);
    }
    double slope = xy / xx, place = x - y / slope;
    for (const struct growth_point *point = first; point <= last; point++)
        misfit += square((point->growth.value - slope * (point->place - place)) / point->growth.sd);
    double inflation = count > 2 ? greater(misfit / (count - 2), 1) : 1;
    boundary->place = (struct uncertain){
        place, sqrt(inflation * (1 / total + square(place - x) / xx)) / fabs(slope)};
    boundary->slope = slope;
    boundary->low = first->place;
    boundary->high = last->place;
    return square(slope) * xx > square(CLEAR_SLOPE) * inflation;
}

/* The farthest point towards `end` within so many places, before the verdict turns. */
static const struct growth_point *reach_out(const struct growth_point *from,
                                            const struct growth_point *end, int places)
{
    const int step = end > from ? 1 : -1, side = from->stability;
    for (; from != end && from[step].stability * side >= 0; from += step)
        if (from[step].place != from->place && --places == 0)
            break;
    return from;
}

static bool add_boundary(struct campaign *campaign, const struct stability_boundary *boundary)
{
    void *grown =
        reallocarray(campaign->boundaries, campaign->boundary_count + 1, sizeof *boundary);
    if (grown) {
        campaign->boundaries = grown;
        campaign->boundaries[campaign->boundary_count++] = *boundary;
    }
    return grown;
}

/* Between two verdicts that differ. Where no line agrees with them, it is anywhere between. */
static void bracket(const struct growth_point *first, const struct growth_point *last,
                    const struct growth_point *before, const struct growth_point *after,
                    struct stability_boundary *boundary)
{
    bool clear = fit_line(reach_out(before, first, POINTS_EACH_SIDE),
                          reach_out(after, last, POINTS_EACH_SIDE), boundary);
    struct uncertain *place = &boundary->place;
    double inside = clamp(place->value, before->place, after->place);
    if (clear && boundary->slope * after->stability > 0 &&
        fabs(inside - place->value) < 2 * place->sd) {
        place->value = inside;
        return;
    }
    *place = (struct uncertain){(before->place + after->place) / 2,
                                (after->place - before->place) / sqrt(12)};
    boundary->slope = NAN;
    boundary->low = before->place;
    boundary->high = after->place;
}

/* From the end of a series whose verdict never turns, if its growth rate heads for zero there. */
static bool extrapolate(const struct growth_point *first, const struct growth_point *last,
                        struct stability_boundary *boundary)
{
    const struct growth_point *low = first, *high = last;
    if (fabs(last->growth.value) < fabs(first->growth.value))
        low = reach_out(last, first, 2 * POINTS_EACH_SIDE);
    else
        high = reach_out(first, last, 2 * POINTS_EACH_SIDE);
    if (high - low + 1 < FEWEST_TO_EXTRAPOLATE || !fit_line(low, high, boundary))
        return false;
    double beyond =
        greater(boundary->place.value - last->place, first->place - boundary->place.value);
    boundary->extrapolated = true;
    return beyond < REACH * (high->place - low->place);
}

static bool is_disputed(const struct growth_point *point, const struct growth_point *first,
                        const struct growth_point *end)
{
    bool stable = false, unstable = false;
    for (; first < end; first++) {
        stable |= first->place == point->place && first->own_stability < 0;
        unstable |= first->place == point->place && first->own_stability > 0;
    }
    return stable && unstable;
}

/*
 * A place whose recordings have opposite verdicts lies on the boundary, and gets none. But if the
 * other places are all on one side, it stands for the other, so that the boundary is still found.
 */
static void reconcile_repeats(struct growth_point *first, const struct growth_point *end)
{
    bool stable = false, unstable = false;
    for (const struct growth_point *point = first; point < end; point++) {
        stable |= point->own_stability < 0 && !is_disputed(point, first, end);
        unstable |= point->own_stability > 0 && !is_disputed(point, first, end);
    }
    for (struct growth_point *point = first; point < end; point++)
        point->stability =
            is_disputed(point, first, end) ? stable - unstable : point->own_stability;
}

static bool search_series(struct campaign *campaign, const struct campaign_series *series,
                          struct growth_point *points)
{
    struct growth_point *end = points;
    for (unsigned index = 0; index < campaign->count; index++) {
        const struct identified_mode *mode =
            campaign_point(campaign, series, campaign->sorted[index]);
        if (!mode || !(mode->growth_rate.sd > 0))
            continue;
        /* A limit cycle that shows no growth rate has its verdict, but no weight in a line. */
        struct uncertain growth =
            mode->unmeasured ? (struct uncertain){0, INFINITY} : mode->growth_rate;
        *end++ = (struct growth_point){campaign->sorted[index]->place, growth,
                                       .own_stability = mode->stability};
    }
    reconcile_repeats(points, end);
    struct stability_boundary boundary = {.mode = series->mode, .group = series->group};
    const struct growth_point *before = NULL;
    bool turns = false;
    for (const struct growth_point *point = points; point < end; point++) {
        if (before && before->stability * point->stability < 0) {
            turns = true;
            bracket(points, end - 1, before, point, &boundary);
            if (!add_boundary(campaign, &boundary))
                return false;
        }
        before = point->stability ? point : before;
    }
    return turns || end == points || !extrapolate(points, end - 1, &boundary) ||
           add_boundary(campaign, &boundary);
}

bool boundaries_find(struct campaign *campaign)
{
    if (campaign->axis == NO_CONDITION)
        return true;
    struct growth_point *points = calloc(campaign->count, sizeof *points);
    bool done = points;
    for (struct campaign_series series = {0}; done && campaign_next_series(campaign, &series);)
        done = search_series(campaign, &series, points);
    free(points);
    return done;
}

const char *boundary_describe(const struct campaign *campaign,
                              const struct stability_boundary *boundary, char *text, size_t size)
{
    const char *const *names = campaign->table.names;
    char measure[SENTENCE_SIZE];
    snprintf(text, size, "Mode %u %s at %s = %s", boundary->mode,
             boundary->extrapolated   ? "would reach the limit of stability"
             : isnan(boundary->slope) ? "changes its stability"
             : boundary->slope > 0    ? "turns unstable"
                                      : "turns stable",
             names[campaign->axis],
             measure_words(boundary->place.value, boundary->place.sd, measure));
    if (boundary->group)
        text_append(text, size, ", where %s = %s", names[campaign->group], boundary->group);
    text_append(text, size, "%s.",
                boundary->extrapolated ? ", if its trend goes on"
                : isnan(boundary->slope)
                    ? "; no line fits there, so that is the middle of two recordings"
                    : "");
    return text;
}
