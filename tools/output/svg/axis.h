/* One axis of a plot: its range, its ticks and its label. */
#pragma once

#include <stddef.h>

enum {
    MAX_TICKS = 24,
    LABEL_ROOM = 400
};

struct axis {
    const char *name, *unit; /* markup; the unit may be NULL */
    bool logarithmic;
    bool positive;    /* becomes logarithmic if much of the data would lie flat on zero */
    bool angle;       /* ticks at fractions of pi */
    bool clock;       /* Unix seconds, with ticks at round local times */
    double low, high; /* left equal, they are fitted to the data */
    const char *const *categories; /* markup for each whole number in the range, in place of it */
};

struct tick {
    double value;
    char text[LABEL_ROOM / 2];
};

/* An axis that has been given a place: `low` lies at the pixel `start` and `high` at `end`. */
struct scale {
    struct axis axis;
    double start, end;
    unsigned count;
    struct tick ticks[MAX_TICKS];
    char label[LABEL_ROOM];
};

/* The range must be set. Ticks come about `spacing` pixels apart. */
void scale_init(struct scale *scale, const struct axis *axis, double start, double end,
                double spacing);

/* In pixels. NaN stays NaN, and what a logarithm cannot take lies infinitely far below. */
double scale_place(const struct scale *scale, double value);
