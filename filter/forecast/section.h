/* One mode of the map along one condition: what margins and figures are made of. */
#pragma once

#include "filter/forecast/map.h"

/* A section has even steps over the explored range, and over twice that beyond each end. */
enum {
    RANGE_STEPS = 20,
    FIRST_EXPLORED = 2 * RANGE_STEPS,
    LAST_EXPLORED = FIRST_EXPLORED + RANGE_STEPS,
    SECTION_POINTS = LAST_EXPLORED + 2 * RANGE_STEPS + 1,
};

struct map_section {
    double low, high; /* the explored range */
    struct growth_estimate estimates[SECTION_POINTS];
};

/* The condition at a step, which need not be whole. */
double section_value(double low, double high, double step);

/* Of a fitted mode, with the other conditions at `conditions`. Not real-time safe. */
void map_section_of(const struct map_axes *axes, unsigned axis, const double *conditions,
                    const struct regression *fit, struct map_section *section);

/*
 * Of a fit to that condition alone, whatever the others did. False if it has not varied, or without
 * memory. Not real-time safe.
 */
bool map_section_alone(const struct growth_map *map, const struct map_mode *mode,
                       unsigned condition, struct map_section *section);

/* Where a growth rate passes zero. */
struct section_crossing {
    double value, sd; /* of the condition */
    double slope;     /* 1/s for a unit of it */
};

/* The crossing nearest to a value. False if there is none, or its place is hardly known. */
bool section_crossing(const struct map_section *section, double near,
                      struct section_crossing *crossing);
