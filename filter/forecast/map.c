#include "filter/forecast/map.h"

#include "dsp/arithmetic.h"
#include "filter/frequency.h"

#include <assert.h>

static constexpr double LEAST_RANGE = 3;       /* jitters: white noise alone spans less */
static constexpr double ROUNDING = 1e-6;       /* of a condition's value */
static constexpr double OTHER_AGE = 1e3;       /* a distance: such points are merged last */
static constexpr double LEAST_VARIANCE = 1e-4; /* 1/s^2: keeps the regression well conditioned */

bool map_range_of(const struct growth_map *map, unsigned condition, double *low, double *high)
{
    *low = INFINITY;
    *high = -INFINITY;
    for (const struct map_mode *mode = map->modes; mode < map->modes + map->count; mode++)
        for (unsigned point = 0; point < mode->count; point++) {
            *low = lesser(mode->points[point].conditions[condition], *low);
            *high = greater(mode->points[point].conditions[condition], *high);
        }
    return *high - *low > greater(LEAST_RANGE * map->jitter[condition], ROUNDING * fabs(*high));
}

struct map_axes map_axes_of(const struct growth_map *map)
{
    struct map_axes axes = {};
    for (unsigned index = 0; index < map->condition_count && axes.count < MAP_AXES; index++)
        if (map_range_of(map, index, &axes.low[axes.count], &axes.high[axes.count]))
            axes.conditions[axes.count++] = index;
    return axes;
}

int map_axis_of(const struct map_axes *axes, unsigned condition)
{
    for (unsigned axis = 0; axis < axes->count; axis++)
        if (axes->conditions[axis] == condition)
            return (int)axis;
    return -1;
}

void map_place(const struct map_axes *axes, const double *conditions, double place[MAP_AXES])
{
    for (unsigned axis = 0; axis < MAP_AXES; axis++) {
        double value = axis < axes->count ? conditions[axes->conditions[axis]] : NAN;
        place[axis] = isnan(value)
                          ? 0
                          : (value - axes->low[axis]) / (axes->high[axis] - axes->low[axis]) - 0.5;
    }
}

int map_find(const struct growth_map *map, unsigned number, double order, double frequency)
{
    int found = -1;
    struct frequency_match match = {frequency, DRIFT_TOLERANCE};
    for (unsigned index = 0; index < map->count; index++) {
        const struct map_mode *mode = &map->modes[index];
        if (number != 0 && mode->number == number)
            return (int)index;
        if (mode->number != 0 || islessgreater(mode->order, order))
            continue;
        for (unsigned point = 0; point < mode->count; point++)
            if (frequency_match_offer(&match, mode->points[point].frequency))
                found = (int)index;
    }
    return found;
}

double map_information(const struct map_mode *mode)
{
    double sum = 0;
    for (unsigned point = 0; point < mode->count; point++)
        sum += 1 / mode->points[point].variance;
    return sum;
}

struct map_mode *map_enter(struct growth_map *map, unsigned number, double order, double frequency)
{
    int found = map_find(map, number, order, frequency);
    struct map_mode *mode = &map->modes[found < 0 ? 0 : found];
    if (found < 0) {
        if (map->count < MAP_MODES)
            mode = &map->modes[map->count++];
        else
            for (struct map_mode *other = mode; other < map->modes + MAP_MODES; other++)
                mode = map_information(other) < map_information(mode) ? other : mode;
        mode->count = mode->recent = mode->doubts = 0;
    }
    mode->number = number;
    mode->order = order;
    return mode;
}

/* The mean of both, weighted by their precisions. */
static void merge(struct map_point *point, const struct map_point *other)
{
    double share = point->variance / (point->variance + other->variance);
    for (int index = 0; index < RIG_CONDITIONS; index++) {
        double step = other->conditions[index] - point->conditions[index];
        point->conditions[index] = isnan(step)
                                       ? fmax(point->conditions[index], other->conditions[index])
                                       : point->conditions[index] + share * step;
    }
    point->frequency += share * (other->frequency - point->frequency);
    point->growth_rate += share * (other->growth_rate - point->growth_rate);
    point->variance = greater(share * other->variance, LEAST_VARIANCE);
}

static void merge_nearest(const struct map_axes *axes, struct map_mode *mode)
{
    double places[REGRESSION_POINTS][MAP_AXES], nearest = INFINITY;
    unsigned kept = 0, merged = 1;
    for (unsigned first = 0; first < mode->count; first++) {
        map_place(axes, mode->points[first].conditions, places[first]);
        for (unsigned second = 0; second < first; second++) {
            double distance = mode->points[first].age == mode->points[second].age ? 0 : OTHER_AGE;
            for (int axis = 0; axis < MAP_AXES; axis++)
                distance += square(places[first][axis] - places[second][axis]);
            if (distance < nearest) {
                nearest = distance;
                kept = second;
                merged = first;
            }
        }
    }
    merge(&mode->points[kept], &mode->points[merged]);
    mode->points[merged] = mode->points[--mode->count];
}

void map_halve_recent(struct map_mode *mode, bool merging)
{
    assert(mode->recent % 2 == 0);
    struct map_point *recent = mode->points + mode->count - mode->recent;
    mode->recent /= 2;
    mode->count -= mode->recent;
    for (size_t index = 0; index < mode->recent; index++) {
        recent[index] = recent[merging ? 2 * index : mode->recent + index];
        if (merging)
            merge(&recent[index], &recent[2 * index + 1]);
    }
}

void map_settle(struct growth_map *map, struct map_mode *mode, bool changed)
{
    unsigned kept = 0;
    for (unsigned index = 0; index < mode->count; index++) {
        mode->points[index].age += changed && index < mode->count - mode->recent;
        if (mode->points[index].age <= OLDEST_AGE)
            mode->points[kept++] = mode->points[index];
    }
    mode->count = kept;
    mode->recent = mode->doubts = 0;
    struct map_axes axes = map_axes_of(map);
    while (mode->count > SETTLED_POINTS)
        merge_nearest(&axes, mode);
}

void map_add(struct growth_map *map, struct map_mode *mode, const struct map_point *point)
{
    assert(mode->count < REGRESSION_POINTS && point->variance > 0);
    mode->points[mode->count++] = *point;
    map_settle(map, mode, false);
}

void map_fit(const struct map_axes *axes, const struct map_mode *mode, unsigned count,
             struct regression *regression)
{
    regression->count = count;
    for (unsigned index = 0; index < count; index++) {
        const struct map_point *point = &mode->points[index];
        regression->points[index] = (struct regression_point){
            .growth_rate = point->growth_rate,
            .variance = greater(point->variance, LEAST_VARIANCE),
            .age = point->age,
        };
        map_place(axes, point->conditions, regression->points[index].place);
    }
    regression_fit(regression);
}
