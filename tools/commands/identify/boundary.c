#include "tools/commands/identify/boundary.h"

#include "dsp/arithmetic.h"
#include "rt/base/array.h"
#include "rt/base/text.h"
#include "tools/commands/identify/learnt_map.h"
#include "tools/output/words.h"

#include <stdlib.h>

static const double REACH = 1; /* of the recordings' span: how far a trend is carried on */

enum {
    FEWEST_TO_EXTRAPOLATE = 3
};

struct growth_point {
    double place;
    int own_stability, stability; /* the recording's, and that of its place */
};

static bool add_boundary(struct campaign *campaign, const struct stability_boundary *boundary)
{
    if (!array_make_room(&campaign->boundaries, campaign->boundary_count, sizeof *boundary))
        return false;
    campaign->boundaries[campaign->boundary_count++] = *boundary;
    return true;
}

/* Between two verdicts that differ. Where the map does not agree with them, it is anywhere between.
 */
static void bracket(const struct map_section *section, const struct growth_point *before,
                    const struct growth_point *after, struct stability_boundary *boundary)
{
    struct section_crossing crossing = {};
    double middle = (before->place + after->place) / 2;
    bool clear = section && section_crossing(section, middle, &crossing);
    double inside = clamp(crossing.value, before->place, after->place);
    if (clear && crossing.slope * after->stability > 0 &&
        fabs(inside - crossing.value) < 2 * crossing.sd) {
        boundary->place = (struct uncertain){inside, crossing.sd};
        boundary->slope = crossing.slope;
    } else {
        boundary->place = (struct uncertain){middle, (after->place - before->place) / sqrt(12)};
        boundary->slope = NAN;
    }
}

/* From a series whose verdict never turns, if its growth rate heads for zero. */
static bool extrapolate(const struct map_section *section, struct stability_boundary *boundary)
{
    struct section_crossing crossing;
    if (!section_crossing(section, (section->low + section->high) / 2, &crossing))
        return false;
    boundary->place = (struct uncertain){crossing.value, crossing.sd};
    boundary->slope = crossing.slope;
    boundary->extrapolated = true;
    return greater(crossing.value - section->high, section->low - crossing.value) <
           REACH * (section->high - section->low);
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
    unsigned measured = 0;
    for (unsigned index = 0; index < campaign->count; index++) {
        const struct identified_mode *mode =
            campaign_point(campaign, series, campaign->sorted[index]);
        /* A verdict bounds the boundary even where there is no growth rate. */
        if (!mode)
            continue;
        measured += mode->growth_rate.sd > 0;
        *end++ =
            (struct growth_point){campaign->sorted[index]->place, .own_stability = mode->stability};
    }
    reconcile_repeats(points, end);
    struct map_section section;
    bool mapped = campaign_section(campaign, series, &section);
    struct stability_boundary boundary = {.mode = series->mode, .group = series->group};
    const struct growth_point *before = NULL;
    bool turns = false;
    for (const struct growth_point *point = points; point < end; point++) {
        if (before && before->stability * point->stability < 0) {
            turns = true;
            bracket(mapped ? &section : NULL, before, point, &boundary);
            if (!add_boundary(campaign, &boundary))
                return false;
        }
        before = point->stability ? point : before;
    }
    return turns || !mapped || measured < FEWEST_TO_EXTRAPOLATE ||
           !extrapolate(&section, &boundary) || add_boundary(campaign, &boundary);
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
                    ? "; no curve fits there, so that is the middle of two recordings"
                    : "");
    return text;
}
