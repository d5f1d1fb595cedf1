/* A mode's growth rate against a condition, for the reports of a replay and of the history. */
#pragma once

#include "tools/output/svg/plot.h"

/* The means over one stretch of time, and the condition's range in it. */
struct stability_point {
    double condition, condition_min, condition_max;
    double growth_rate; /* 1/s */
    double stability;   /* the worst verdict */
    bool extrapolated;
    double growth_rate_max;
};

/* A figure with `cells` maps. */
struct figure stability_maps_begin(struct page *page, unsigned cells);
/* `stretch` is the time that each point stands for, in words. */
void stability_maps_end(struct figure *figure, const char *stretch);

/* One map, in the next cell. `name` is the user's text, and `frequency` the mode's in Hz. */
void stability_map_draw(struct plot *plot, struct figure *figure, const char *name,
                        double frequency, const struct stability_point *points, size_t count);
