/* A mode's growth rate against a condition, for every report that has one. */
#pragma once

#include "filter/forecast/section.h"
#include "tools/output/svg/plot.h"

/* The means over one stretch of time, and the condition's range in it. */
struct stability_point {
    double condition, condition_min, condition_max;
    double growth_rate; /* 1/s */
    double stability;   /* the worst verdict */
    bool extrapolated;
    double growth_rate_max;
    double amplitude; /* Pa */
};

/* Adds the map's curve, and its band of two standard deviations, which has this pen. */
void section_add(struct plot *plot, const struct map_section *section);
extern const struct pen section_pen;

/* A figure with `maps` maps. */
struct figure stability_maps_begin(struct page *page, unsigned maps);
/* `stretch` is the time that each point stands for, in words. */
void stability_maps_end(struct figure *figure, const char *stretch);

/*
 * One map, in the next two cells, from points in order of time. `name` is the user's text, and
 * `frequency` the mode's in Hz. `section` may be NULL.
 */
void stability_map_draw(struct plot *plot, struct figure *figure, const char *name,
                        double frequency, const struct stability_point *points, size_t count,
                        const struct map_section *section);
