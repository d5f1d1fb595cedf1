#include "filter/forecast/margins.h"

#include "dsp/arithmetic.h"
#include "filter/forecast/section.h"

#include <string.h>

/* In a section's steps. */
enum {
    SAFE_REACH = RANGE_STEPS, /* farther out, a mode that was never heard may decide */
    HEARD_REACH = 3,          /* from where a mode was heard, to where it counts */
};

/* Standard deviations by which a growth rate must have risen, for its boundary to be extrapolated.
 */
static constexpr double CLEAR_RISE = 3;

/* The worst of the modes at each step of a section: a growth rate in 1/s, and whose it is. */
struct worst_mode {
    double rates[SECTION_POINTS];
    const struct map_mode *modes[SECTION_POINTS];
};

/* A section's steps are counted in the margin's direction. */
struct margin_search {
    struct worst_mode expected, cautious;
};

static int turned(int step, int direction)
{
    return direction > 0 ? step : SECTION_POINTS - 1 - step;
}

static void worsen(struct worst_mode *worst, int step, double rate, const struct map_mode *mode)
{
    if (!worst->modes[step] || rate > worst->rates[step]) {
        worst->rates[step] = rate;
        worst->modes[step] = mode;
    }
}

/*
 * A mode counts around where it was heard, since it would have been heard wherever else it was near
 * the limit. Between such places it is the explored range that is trusted.
 */
static void add_mode(struct margin_search *search, const struct map_mode *mode,
                     const struct regression *fit, unsigned axis, int direction,
                     const struct map_section *section, double confidence)
{
    double first = INFINITY, last = -INFINITY;
    for (unsigned point = 0; point < fit->count; point++) {
        double step =
            FIRST_EXPLORED + (direction * fit->points[point].place[axis] + 0.5) * RANGE_STEPS;
        first = lesser(step, first);
        last = greater(step, last);
    }
    struct growth_estimate from = section->estimates[turned((int)lround(first), direction)];
    struct growth_estimate to = section->estimates[turned((int)lround(last), direction)];
    bool rises = to.growth_rate - from.growth_rate > CLEAR_RISE * hypot(from.sd, to.sd);

    for (int step = 0; step < SECTION_POINTS; step++) {
        double explored = clamp(step, FIRST_EXPLORED, LAST_EXPLORED);
        struct growth_estimate estimate = section->estimates[turned(step, direction)];
        /* A mode that was rising when it was last heard is not cleared by its silence. */
        if (explored < first - HEARD_REACH || (explored > last + HEARD_REACH && !rises))
            continue;
        worsen(&search->cautious, step, estimate.growth_rate + confidence * estimate.sd, mode);
        if (rises || step <= lround(last))
            worsen(&search->expected, step, estimate.growth_rate, mode);
    }
}

static bool is_stable(const struct worst_mode *worst, int step)
{
    return !worst->modes[step] || worst->rates[step] < 0;
}

/* The explored step nearest to `present` that is stable, or -1. */
static int nearest_stable(const struct worst_mode *worst, double present)
{
    int nearest = -1;
    for (int step = FIRST_EXPLORED; step <= LAST_EXPLORED; step++)
        if (is_stable(worst, step) &&
            (nearest < 0 || fabs(step - present) < fabs(nearest - present)))
            nearest = step;
    return nearest;
}

/*
 * The step at which the stable stretch ends that lies nearest to `present`. It is `end` if the
 * stretch goes on, and NaN if there is none.
 */
static double end_of_stability(const struct worst_mode *worst, double present, int end,
                               const struct map_mode **mode)
{
    int step = nearest_stable(worst, present);
    *mode = step < 0 ? worst->modes[(int)clamp(present, FIRST_EXPLORED, LAST_EXPLORED)] : nullptr;
    if (step < 0)
        return NAN;
    while (step < end && is_stable(worst, step + 1))
        step++;
    if (step == end)
        return end;
    *mode = worst->modes[step + 1];
    double below = worst->modes[step] ? worst->rates[step] : 0;
    return step + (below < 0 ? below / (below - worst->rates[step + 1]) : 0);
}

static void conclude(const struct margin_search *search, const struct map_axes *axes, unsigned axis,
                     double place, struct margin *margin)
{
    const int direction = margin->direction, end = SECTION_POINTS - 1;
    double present = FIRST_EXPLORED + (direction * place + 0.5) * RANGE_STEPS;
    const struct map_mode *unstable, *unsafe;
    double boundary = end_of_stability(&search->expected, present, end, &unstable);
    double safe = end_of_stability(&search->cautious, present, LAST_EXPLORED + SAFE_REACH, &unsafe);
    boundary = unstable ? boundary : NAN;
    margin->boundary =
        section_value(axes->low[axis], axes->high[axis], direction > 0 ? boundary : end - boundary);
    margin->safe =
        section_value(axes->low[axis], axes->high[axis], direction > 0 ? safe : end - safe);

    const struct map_mode *mode = unstable ? unstable : unsafe;
    margin->mode = mode ? mode->number : 0;
    margin->frequency = mode ? mode->points[mode->count - 1].frequency : NAN;
}

/* A hump that was heard for a moment would veto everything by its error bar alone. */
static bool sets_limits(const struct map_mode *mode)
{
    bool grew = false;
    for (unsigned point = 0; point < mode->count; point++)
        grew |= mode->points[point].growth_rate > 0;
    return grew || map_information(mode) * square(KNOWN_SPREAD) > 1;
}

void margins_find(const struct growth_map *map, const double *conditions, double confidence,
                  struct regression *work, struct margins *margins)
{
    const struct map_axes axes = map_axes_of(map);
    struct margin_search searches[MAX_MARGINS] = {};
    bool known = true;
    for (unsigned axis = 0; axis < axes.count; axis++)
        known &= !isnan(conditions[axes.conditions[axis]]);

    for (unsigned index = 0; known && axes.count > 0 && index < map->count; index++) {
        const struct map_mode *mode = &map->modes[index];
        if (!sets_limits(mode))
            continue;
        map_fit(&axes, mode, mode->count, work);
        for (size_t axis = 0; axis < axes.count; axis++) {
            struct map_section section;
            map_section_of(&axes, axis, conditions, work, &section);
            add_mode(&searches[2 * axis], mode, work, axis, 1, &section, confidence);
            add_mode(&searches[2 * axis + 1], mode, work, axis, -1, &section, confidence);
        }
    }

    double place[MAP_AXES];
    map_place(&axes, conditions, place);
    margins->count = 2 * axes.count;
    for (unsigned index = 0; index < margins->count; index++) {
        struct margin *margin = &margins->each[index];
        *margin = (struct margin){
            .direction = index % 2 ? -1 : 1, .frequency = NAN, .boundary = NAN, .safe = NAN};
        memcpy(margin->condition, map->names[axes.conditions[index / 2]], MAP_NAME_SIZE);
        if (known)
            conclude(&searches[index], &axes, index / 2, place[index / 2], margin);
    }
}
