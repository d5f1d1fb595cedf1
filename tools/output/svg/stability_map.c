#include "tools/output/svg/stability_map.h"

#include <math.h>

static const struct pen verdict_pens[] = {
    {.label = "stable", .colour = "#0072b2", .width = 4, .mark = MARK_DOTS},
    {.label = "near the limit, or not known", .colour = "#8a8a8a", .width = 4, .mark = MARK_DOTS},
    {.label = "unstable", .colour = "#d55e00", .width = 4, .mark = MARK_DOTS},
};
static const struct pen extrapolated_pen = {
    .label = "unstable, extrapolated", .colour = "#f2b179", .width = 4, .mark = MARK_DOTS};
static const struct pen peak_pen = {
    .label = "short instability", .colour = "#b3001b", .width = 7, .mark = MARK_DOTS};
static const struct pen range_pen = {.colour = "#c9ced6", .width = 0.8};
const struct pen section_pen = {
    .label = "the map ± 2 sd", .colour = "#9ccfb8", .mark = MARK_AREA, .opacity = 0.55};
static const struct pen curve_pen = {.colour = "#00694a", .width = 1.2};
static const struct pen way_pens[] = {
    {.label = "on the way up", .colour = "#7b3294", .width = 4, .mark = MARK_DOTS},
    {.label = "on the way down", .colour = "#1b9e9e", .width = 4, .mark = MARK_DOTS},
};

static constexpr double TURN =
    0.05; /* of its range: a condition that goes back so far has turned */

/* The step at which the curve is drawn to end: past a boundary, if one is near. */
static int last_step(const struct map_section *section, int edge, int direction)
{
    bool stable = section->estimates[edge].growth_rate < 0;
    for (int steps = 1; steps <= RANGE_STEPS; steps++)
        if ((section->estimates[edge + direction * steps].growth_rate < 0) != stable)
            return edge + direction * steps;
    return edge;
}

void section_add(struct plot *plot, const struct map_section *section)
{
    struct curve *band = plot_curve(plot, &section_pen), *curve = plot_curve(plot, &curve_pen);
    band->backdrop = true;
    int last = last_step(section, LAST_EXPLORED, 1);
    for (int step = last_step(section, FIRST_EXPLORED, -1); step <= last; step++) {
        struct growth_estimate estimate = section->estimates[step];
        double value = section_value(section->low, section->high, step);
        curve_add(band, value, estimate.growth_rate - 2 * estimate.sd,
                  estimate.growth_rate + 2 * estimate.sd);
        curve_add(curve, value, estimate.growth_rate, NAN);
    }
}

struct figure stability_maps_begin(struct page *page, unsigned maps)
{
    const struct pen *legend[] = {&verdict_pens[0],  &verdict_pens[1], &verdict_pens[2],
                                  &extrapolated_pen, &peak_pen,        &section_pen,
                                  &way_pens[0],      &way_pens[1],     NULL};
    return figure_begin(page, 2, 2 * maps, 260, legend);
}

void stability_maps_end(struct figure *figure, const char *stretch)
{
    figure_end(
        figure,
        "Stability maps: the growth rate and the amplitude against each condition. A dot is "
        "the mean over %s, and its bar is the condition's range in that time. On a limit "
        "cycle the growth rate is extrapolated to zero amplitude. Where the ways up and down "
        "differ, the rig has hysteresis, or the ramp was too fast for it or for the estimate.",
        stretch);
}

static void draw_amplitudes(struct plot *plot, struct figure *figure, struct axis axis,
                            const struct stability_point *points, size_t count)
{
    plot_begin(plot, "its amplitude", axis,
               (struct axis){.name = ITALIC("A"), .unit = "Pa", .positive = true});
    struct curve *ways[] = {plot_curve(plot, &way_pens[0]), plot_curve(plot, &way_pens[1])};
    double low = INFINITY, high = -INFINITY;
    for (size_t index = 0; index < count; index++) {
        low = fmin(low, points[index].condition);
        high = fmax(high, points[index].condition);
    }
    /* The first way is that of the first clear move. */
    size_t moved = 0;
    while (moved < count &&
           !(fabs(points[moved].condition - points[0].condition) > TURN * (high - low)))
        moved++;
    bool down = moved < count && points[moved].condition < points[0].condition;
    double farthest = NAN;
    for (size_t index = 0; index < count; index++) {
        double value = points[index].condition;
        farthest = down ? fmin(farthest, value) : fmax(farthest, value);
        if (fabs(value - farthest) > TURN * (high - low)) {
            down = !down;
            farthest = value;
        }
        curve_add(ways[down], value, points[index].amplitude, NAN);
    }
    plot_draw(plot, figure);
}

void stability_map_draw(struct plot *plot, struct figure *figure, const char *name,
                        double frequency, const struct stability_point *points, size_t count,
                        const struct map_section *section)
{
    char title[LABEL_ROOM], label[LABEL_ROOM];
    snprintf(title, sizeof title, "the mode at %.0f Hz", frequency);
    const struct axis axis = {.name = page_escape(label, sizeof label - 100, name)};
    plot_begin(plot, title, axis, (struct axis){.name = "growth rate", .unit = "s⁻¹"});
    plot->with_zero = true;
    struct curve *ranges[] = {plot_curve(plot, &range_pen), plot_curve(plot, &range_pen)};
    struct curve *extrapolated = plot_curve(plot, &extrapolated_pen), *dots[3];
    for (int verdict = 0; verdict < 3; verdict++)
        dots[verdict] = plot_curve(plot, &verdict_pens[verdict]);
    struct curve *peaks = plot_curve(plot, &peak_pen);

    for (size_t index = 0; index < count; index++) {
        const struct stability_point *point = &points[index];
        if (!isfinite(point->condition + point->growth_rate))
            continue;
        int verdict = 1 + (point->stability > 0) - (point->stability < 0);
        bool unstable = point->stability > 0;
        /* The mean would hide an instability that is short beside the stretch. */
        bool peak = unstable && point->growth_rate <= 0;
        double rate = peak ? point->growth_rate_max : point->growth_rate;
        struct curve *range = ranges[index % 2]; /* one curve has too few points for all the bars */
        curve_add(range, point->condition_min, rate, NAN);
        curve_add(range, point->condition_max, rate, NAN);
        curve_add(range, NAN, NAN, NAN);
        struct curve *kind = unstable && point->extrapolated ? extrapolated : dots[verdict];
        curve_add(peak ? peaks : kind, point->condition, rate, NAN);
    }
    if (section)
        section_add(plot, section);
    plot_draw(plot, figure);
    draw_amplitudes(plot, figure, axis, points, count);
}
