/* How far each condition may go, by the map. It informs, and decides no verdict. */
#pragma once

#include "filter/forecast/map.h"

enum {
    MAX_MARGINS = 2 * MAP_AXES,
};

/* Along one condition, with the others as they are. NaN is "none". */
struct margin {
    char condition[MAP_NAME_SIZE];
    int direction; /* 1 or -1 */
    unsigned mode; /* the number of the mode that limits it; 0 if none does, or it is not heard */
    double frequency; /* of that mode, Hz */
    double boundary;  /* at which that mode is expected to turn unstable */
    double safe;      /* up to which every mode is expected to be stable, with confidence */
};

/* Plain data. */
struct margins {
    unsigned count;
    struct margin each[MAX_MARGINS];
};

/*
 * From the present `conditions`, or from the last safe value before them. `confidence` is in
 * standard deviations, and `work` is only memory. It takes milliseconds: not real-time safe.
 */
void margins_find(const struct growth_map *map, const double *conditions, double confidence,
                  struct regression *work, struct margins *margins);
