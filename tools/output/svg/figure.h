/* A figure: a grid of cells in one SVG, under a legend and over a caption. Lengths are pixels. */
#pragma once

#include "tools/output/svg/page.h"

/* For names in SVG text. */
#define ITALIC(text) "<tspan font-style='italic'>" text "</tspan>"
#define LOWERED(text) "<tspan dy='4' font-size='10'>" text "</tspan><tspan dy='-4'>&#8203;</tspan>"

enum mark {
    MARK_LINE,
    MARK_DOTS,
    MARK_AREA,
};

struct pen {
    const char *label; /* for the legend; markup */
    const char *colour;
    double width;
    const char *dashes; /* in tenths of a pixel, or NULL */
    enum mark mark;
    double opacity; /* 0 stands for 1 */
};

struct box {
    double left, top, width, height;
};

struct figure {
    struct page *page;
    unsigned columns, cells;
    unsigned used;
    double top, cell_height;
};

/* `legend` ends with NULL, and may be NULL. */
struct figure figure_begin(struct page *page, unsigned columns, unsigned cells, double cell_height,
                           const struct pen *const *legend);

/* The next cell, in reading order, with its letter and its `title` (markup) over it at `indent`. */
struct box figure_cell(struct figure *figure, const char *title, double indent);

/* The caption is markup. */
void figure_end(struct figure *figure, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* `anchor` is start, middle or end, and `text` is markup. */
void figure_label(struct figure *figure, double x, double y, const char *anchor, const char *text);
void figure_upright_label(struct figure *figure, double x, double y, const char *text);

/* One shape, drawn point by point. */
struct svg_path {
    FILE *out;
    enum mark mark;
    bool down;
    long x, y; /* tenths of a pixel */
};

struct svg_path path_begin(struct figure *figure, const struct pen *pen);
/* A point with a NaN in it lifts the pen. */
void path_to(struct svg_path *path, double x, double y);
void path_end(struct svg_path *path);
void figure_line(struct figure *figure, const struct pen *pen, double x, double y, double to_x,
                 double to_y);
void figure_rectangle(struct figure *figure, const struct pen *pen, struct box box);
