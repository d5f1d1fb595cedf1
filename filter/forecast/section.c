#include "filter/forecast/section.h"

#include <math.h>
#include <stdlib.h>

static constexpr double VAGUEST_CROSSING = 0.5; /* its error, in explored ranges */

double section_value(double low, double high, double step)
{
    return low + (step - FIRST_EXPLORED) / RANGE_STEPS * (high - low);
}

void map_section_of(const struct map_axes *axes, unsigned axis, const double *conditions,
                    const struct regression *fit, struct map_section *section)
{
    double place[MAP_AXES];
    map_place(axes, conditions, place);
    section->low = axes->low[axis];
    section->high = axes->high[axis];
    for (int step = 0; step < SECTION_POINTS; step++) {
        place[axis] = section_value(-0.5, 0.5, step);
        section->estimates[step] = regression_at(fit, place);
    }
}

bool map_section_alone(const struct growth_map *map, const struct map_mode *mode,
                       unsigned condition, struct map_section *section)
{
    struct map_axes axes = {.count = 1, .conditions = {condition}};
    struct regression *fit =
        map_range_of(map, condition, axes.low, axes.high) ? malloc(sizeof *fit) : nullptr;
    if (!fit)
        return false;
    map_fit(&axes, mode, mode->count, fit);
    map_section_of(&axes, 0, mode->points[0].conditions, fit, section);
    free(fit);
    return true;
}

bool section_crossing(const struct map_section *section, double near,
                      struct section_crossing *crossing)
{
    const double range = section->high - section->low;
    double nearest = INFINITY;
    for (int step = 0; step + 1 < SECTION_POINTS; step++) {
        struct growth_estimate from = section->estimates[step], to = section->estimates[step + 1];
        if ((from.growth_rate < 0) == (to.growth_rate < 0))
            continue;
        double part = from.growth_rate / (from.growth_rate - to.growth_rate);
        double value = section_value(section->low, section->high, step + part);
        double slope = (to.growth_rate - from.growth_rate) * RANGE_STEPS / range;
        if (fabs(value - near) < nearest) {
            nearest = fabs(value - near);
            *crossing = (struct section_crossing){
                value, (from.sd + part * (to.sd - from.sd)) / fabs(slope), slope};
        }
    }
    return isfinite(nearest) && crossing->sd < VAGUEST_CROSSING * range;
}
