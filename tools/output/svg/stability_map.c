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

struct figure stability_maps_begin(struct page *page, unsigned cells)
{
    const struct pen *legend[] = {&verdict_pens[0],  &verdict_pens[1], &verdict_pens[2],
                                  &extrapolated_pen, &peak_pen,        NULL};
    return figure_begin(page, cells > 1 ? 2 : 1, cells, cells > 1 ? 250 : 320, legend);
}

void stability_maps_end(struct figure *figure, const char *stretch)
{
    figure_end(figure,
               "Stability maps: the growth rate against each condition. A dot is the mean over %s, "
               "and its bar is the condition's range in that time. An instability that the mean "
               "would hide is given by its peak. On a limit cycle the growth "
               "rate is extrapolated to zero amplitude. The estimate lags a fast ramp.",
               stretch);
}

void stability_map_draw(struct plot *plot, struct figure *figure, const char *name,
                        double frequency, const struct stability_point *points, size_t count)
{
    char title[LABEL_ROOM], label[LABEL_ROOM];
    snprintf(title, sizeof title, "the mode at %.0f Hz", frequency);
    plot_begin(plot, title, (struct axis){.name = page_escape(label, sizeof label - 100, name)},
               (struct axis){.name = "growth rate", .unit = "s⁻¹"});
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
    plot_draw(plot, figure);
}
