#include "tools/output/svg/plot.h"

#include <assert.h>
#include <math.h>

enum {
    LEFT_MARGIN = 64,
    RIGHT_MARGIN = 16,
    BOTTOM_MARGIN = 42,
    TICK_LENGTH = 4
};

static const struct pen frame_pen = {.colour = "#333", .width = 0.9};
static const struct pen grid_pen = {.colour = "#ececec", .width = 0.8};
static const struct pen zero_pen = {.colour = "#555", .width = 0.8};
static const struct pen rule_pen = {.colour = "#333", .width = 1, .dashes = "40 30"};

void plot_begin(struct plot *plot, const char *title, struct axis x, struct axis y)
{
    plot->title = title;
    plot->x = x;
    plot->y = y;
    plot->with_zero = false;
    plot->settled = plot->rules[0] = plot->rules[1] = NAN;
    plot->count = 0;
}

void curve_add_bar(struct curve *curve, double x, double low, double high)
{
    curve_add(curve, x, low, NAN);
    curve_add(curve, x, high, NAN);
    curve_add(curve, NAN, NAN, NAN);
}

struct curve *plot_curve(struct plot *plot, const struct pen *pen)
{
    assert(plot->count < PLOT_CURVES);
    struct curve *curve = &plot->curves[plot->count++];
    curve->pen = pen;
    curve->backdrop = false;
    curve->count = 0;
    return curve;
}

void curve_add(struct curve *curve, double x, double y, double other)
{
    if (curve->count == CURVE_POINTS)
        return;
    curve->x[curve->count] = x;
    curve->y[curve->count] = y;
    curve->other[curve->count++] = other;
}

struct value_range {
    double low, high;
};

static void extend_range(struct value_range *range, const struct axis *axis, double value)
{
    if (isfinite(value) && (value > 0 || !axis->logarithmic))
        *range = (struct value_range){fmin(range->low, value), fmax(range->high, value)};
}

static void fit_axis(struct axis *axis, struct value_range range, double margin)
{
    if (axis->low != axis->high)
        return;
    if (range.low > range.high)
        range = (struct value_range){axis->logarithmic ? 0.1 : 0, 1};
    if (axis->logarithmic) {
        double factor = fmax(pow(range.high / range.low, margin), 1.001);
        axis->low = range.low / factor;
        axis->high = range.high * factor;
        return;
    }
    double size = fmax(fabs(range.low), fabs(range.high)), span = range.high - range.low;
    double room = span > 1e-6 * size ? margin * span : size > 1e-100 ? 0.01 * size : 1;
    axis->low = range.low == 0 && span > 0 ? 0 : range.low - room;
    axis->high = range.high + room;
}

/* The geometric mean of an area's height, which outliers hardly raise. */
static double usual_height(const struct curve *curve)
{
    double sum = 0, count = 0;
    for (size_t index = 0; index < curve->count; index++) {
        double height = fabs(curve->other[index] - curve->y[index]);
        if (height > 0 && isfinite(height)) {
            sum += log(height);
            count++;
        }
    }
    return count > 0 ? exp(sum / count) : 0;
}

/* Whether a quarter of the lines' points are positive but under a fiftieth of `highest`. */
static bool hugs_zero(const struct plot *plot, double highest)
{
    size_t flat = 0, all = 0;
    for (const struct curve *curve = plot->curves; curve < plot->curves + plot->count; curve++)
        for (size_t index = 0; index < curve->count && curve->pen->mark == MARK_LINE; index++) {
            flat += curve->y[index] > 0 && curve->y[index] < highest / 50;
            all++;
        }
    return 4 * flat > all;
}

static void find_ranges(const struct plot *plot, struct value_range *across, struct value_range *up)
{
    struct value_range x = {INFINITY, -INFINITY}, y = x;
    for (const struct curve *curve = plot->curves; curve < plot->curves + plot->count; curve++) {
        bool area = curve->pen->mark == MARK_AREA;
        double tallest = area && !isnan(plot->settled) ? 2.5 * usual_height(curve) : INFINITY;
        for (size_t index = 0; index < curve->count && !curve->backdrop; index++) {
            extend_range(&x, &plot->x, curve->x[index]);
            if (curve->x[index] < plot->settled ||
                fabs(curve->other[index] - curve->y[index]) > tallest)
                continue;
            extend_range(&y, &plot->y, curve->y[index]);
            extend_range(&y, &plot->y, area ? curve->other[index] : NAN);
        }
    }
    *across = x;
    *up = y;
}

static void fit_ranges(struct plot *plot)
{
    struct value_range x, y;
    find_ranges(plot, &x, &y);
    if (plot->y.positive && hugs_zero(plot, y.high)) {
        plot->y.logarithmic = true;
        plot->with_zero = false;
        find_ranges(plot, &x, &y);
        y.low = fmax(y.low, y.high * 1e-5);
    }
    extend_range(&y, &plot->y, plot->with_zero ? 0 : NAN);
    fit_axis(&plot->x, x, 0);
    fit_axis(&plot->y, y, 0.07);
}

static void draw_curve(struct figure *figure, const struct curve *curve, const struct scale *x,
                       const struct scale *y)
{
    struct svg_path path = path_begin(figure, curve->pen);
    for (size_t first = 0, end; first < curve->count; first = end + 1) {
        for (end = first; end < curve->count && !isnan(curve->x[end] + curve->y[end]); end++)
            path_to(&path, scale_place(x, curve->x[end]), scale_place(y, curve->y[end]));
        for (size_t back = end; curve->pen->mark == MARK_AREA && back-- > first;)
            path_to(&path, scale_place(x, curve->x[back]), scale_place(y, curve->other[back]));
        path_to(&path, NAN, NAN);
    }
    path_end(&path);
}

struct box plot_place(const struct plot *plot, struct figure *figure, struct scale *x,
                      struct scale *y)
{
    struct box box = figure_cell(figure, plot->title, LEFT_MARGIN);
    box.left += LEFT_MARGIN;
    box.width -= LEFT_MARGIN + RIGHT_MARGIN;
    box.height -= BOTTOM_MARGIN;
    scale_init(x, &plot->x, box.left, box.left + box.width, 68);
    scale_init(y, &plot->y, box.top + box.height, box.top, 30);
    return box;
}

/* A line of `length` from the axis at each tick. */
static void draw_ticks(struct figure *figure, const struct pen *pen, const struct scale *x,
                       const struct scale *y, double x_length, double y_length)
{
    struct svg_path path = path_begin(figure, pen);
    for (unsigned tick = 0; tick < x->count; tick++) {
        double at = scale_place(x, x->ticks[tick].value);
        path_to(&path, at, y->start);
        path_to(&path, at, y->start - x_length);
        path_to(&path, NAN, NAN);
    }
    for (unsigned tick = 0; tick < y->count; tick++) {
        double at = scale_place(y, y->ticks[tick].value);
        path_to(&path, x->start, at);
        path_to(&path, x->start + y_length, at);
        path_to(&path, NAN, NAN);
    }
    path_end(&path);
}

void plot_frame(struct figure *figure, struct box box, const struct scale *x, const struct scale *y)
{
    figure_rectangle(figure, &frame_pen, box);
    draw_ticks(figure, &frame_pen, x, y, -TICK_LENGTH, -TICK_LENGTH);
    page_print(figure->page, "<g font-size='12'>");
    for (const struct tick *tick = x->ticks; tick < x->ticks + x->count; tick++)
        figure_label(figure, scale_place(x, tick->value), y->start + 17, "middle", tick->text);
    for (const struct tick *tick = y->ticks; tick < y->ticks + y->count; tick++)
        figure_label(figure, x->start - 7, scale_place(y, tick->value) + 4, "end", tick->text);
    page_print(figure->page, "</g>\n");
    figure_label(figure, box.left + box.width / 2, y->start + 34, "middle", x->label);
    figure_upright_label(figure, box.left - LEFT_MARGIN + 14, box.top + box.height / 2, y->label);
}

void plot_draw(struct plot *plot, struct figure *figure)
{
    struct scale x, y;
    fit_ranges(plot);
    struct box box = plot_place(plot, figure, &x, &y);
    unsigned panel = ++figure->page->panels;
    page_print(figure->page,
               "<clipPath id='panel-%u'><rect x='%.1f' y='%.1f' width='%.1f' height='%.1f'/>"
               "</clipPath><g clip-path='url(#panel-%u)'>\n",
               panel, box.left, box.top, box.width, box.height, panel);
    draw_ticks(figure, &grid_pen, &x, &y, box.height, box.width);
    for (unsigned index = 0; index < plot->count; index++)
        draw_curve(figure, &plot->curves[index], &x, &y);
    if (plot->with_zero)
        figure_line(figure, &zero_pen, x.start, scale_place(&y, 0), x.end, scale_place(&y, 0));
    for (int rule = 0; rule < 2; rule++) {
        double at = scale_place(&x, plot->rules[rule]);
        if (!isnan(at))
            figure_line(figure, &rule_pen, at, y.start, at, y.end);
    }
    page_print(figure->page, "</g>\n");
    plot_frame(figure, box, &x, &y);
}
