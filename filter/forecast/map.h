/*
 * The learnt map: each mode's growth rate at the conditions where it was measured. It is plain data
 * of a fixed size, since points that lie close together are merged. Nothing is real-time safe.
 */
#pragma once

#include "filter/forecast/regression.h"
#include "filter/forecast/sample.h"

enum {
    MAP_MODES = 2 * MAX_MODES, /* since modes come and go */
    MAP_NAME_SIZE = 64,
    RECENT_POINTS = 10,
    SETTLED_POINTS = REGRESSION_POINTS - RECENT_POINTS,
    OLDEST_AGE = 3, /* older points are dropped */
};

struct map_point {
    double conditions[RIG_CONDITIONS]; /* NaN for one that was not measured */
    double frequency;                  /* Hz */
    double growth_rate, variance;      /* 1/s, 1/s^2 */
    unsigned age;                      /* how often the rig has changed since */
};

struct map_mode {
    unsigned number; /* the twin's, when it was last heard; 0 if not since the map was loaded */
    double order;    /* NaN for a learnt shape */
    unsigned count;
    unsigned recent; /* so many of the last points have not been checked against the others */
    unsigned doubts; /* checks that have left them in doubt */
    struct map_point points[REGRESSION_POINTS];
};

/* Start from {}, and name the conditions. */
struct growth_map {
    unsigned condition_count;
    char names[RIG_CONDITIONS][MAP_NAME_SIZE];
    double jitter[RIG_CONDITIONS]; /* a condition's mean step between samples: its noise */
    uint32_t seed_checksum;        /* of the last file that seeded it, or 0 */
    unsigned count;
    struct map_mode modes[MAP_MODES];
};

/* The conditions that have varied, up to MAP_AXES of them, and the range of each. */
struct map_axes {
    unsigned count;
    unsigned conditions[MAP_AXES];
    double low[MAP_AXES], high[MAP_AXES];
};

struct map_axes map_axes_of(const struct growth_map *map);

/* The range of one condition. False unless it has varied by more than its noise. */
bool map_range_of(const struct growth_map *map, unsigned condition, double *low, double *high);

/* The axis of a condition, or -1. */
int map_axis_of(const struct map_axes *axes, unsigned condition);

/* As a regression takes it. A condition that is not known lies in the middle of its range. */
void map_place(const struct map_axes *axes, const double *conditions, double place[MAP_AXES]);

/* The index of the mode with that number, or else of one of that order and frequency, or -1. */
int map_find(const struct growth_map *map, unsigned number, double order, double frequency);

/* Likewise, but it makes a place for a new mode, at the cost of the least known one if need be. */
struct map_mode *map_enter(struct growth_map *map, unsigned number, double order, double frequency);

/* The sum of its points' precisions, s^2. */
double map_information(const struct map_mode *mode);

/* Adds a point that needs no check. */
void map_add(struct growth_map *map, struct map_mode *mode, const struct map_point *point);

/* Makes room among the recent points, by merging each pair of them, or else dropping its older
 * half. */
void map_halve_recent(struct map_mode *mode, bool merging);

/* The mode's recent points join the others. If the rig has `changed`, the others grow older. */
void map_settle(struct growth_map *map, struct map_mode *mode, bool changed);

/* Fits the first `count` of the mode's points. */
void map_fit(const struct map_axes *axes, const struct map_mode *mode, unsigned count,
             struct regression *regression);
