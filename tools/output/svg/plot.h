/* Curves on a pair of axes, in the next cell of a figure. */
#pragma once

#include "tools/output/svg/axis.h"
#include "tools/output/svg/figure.h"

enum {
    CURVE_POINTS = 2200,
    PLOT_CURVES = 12
};

/* A NaN breaks it. An area's pen fills from `y` to `other`. */
struct curve {
    const struct pen *pen;
    bool backdrop; /* does not affect the range */
    size_t count;
    double x[CURVE_POINTS], y[CURVE_POINTS], other[CURVE_POINTS];
};

struct plot {
    const char *title; /* markup, or NULL */
    struct axis x, y;
    bool with_zero; /* the y axis takes in zero, and has a line there */
    /* Unless it is NaN, points before this x and unusually tall areas may run off the y axis. */
    double settled;
    double rules[2]; /* x of dashed upright lines; NaN for none */

    unsigned count;
    struct curve curves[PLOT_CURVES];
};

/* Empties it. A plot is large, so one is used again and again. */
void plot_begin(struct plot *plot, const char *title, struct axis x, struct axis y);

/* A new, empty curve. Later ones are drawn over earlier ones. */
struct curve *plot_curve(struct plot *plot, const struct pen *pen);

/* Points beyond CURVE_POINTS are dropped. */
void curve_add(struct curve *curve, double x, double y, double other);

/* Adds an upright bar to a curve of lines, if both of its ends are known. */
void curve_add_bar(struct curve *curve, double x, double low, double high);

void plot_draw(struct plot *plot, struct figure *figure);

/* Only the frame, ticks and labels, for drawing by other means. The ranges must be set. */
struct box plot_place(const struct plot *plot, struct figure *figure, struct scale *x,
                      struct scale *y);
void plot_frame(struct figure *figure, struct box box, const struct scale *x,
                const struct scale *y);
