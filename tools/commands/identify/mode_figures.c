/* One mode's transients and its nature. */
#include "tools/commands/identify/campaign_report.h"
#include "tools/commands/identify/tables.h"

#include <math.h>

static const struct pen course_pen = {"amplitude", "#14286e", 1, .mark = MARK_LINE};
static const struct pen onset_pen = {"onset", "#d55e00", 2.2, .mark = MARK_LINE};
static const struct pen ring_down_pen = {"ring-down", "#009e73", 2.2, .mark = MARK_LINE};
static const struct pen share_pen = {.colour = "#14286e", .mark = MARK_AREA, .opacity = 0.45};

/* It is drawn from the quiet end, where the growth rate holds. */
static void add_exponential(struct curve *curve, const struct transient *one)
{
    int quiet = one->amplitudes[1] < one->amplitudes[0];
    double time = quiet ? one->until : one->start;
    double lasts =
        log(one->amplitudes[!quiet] / (double)one->amplitudes[quiet]) / one->growth_rate.value;
    double drawn = copysign(fmin(fabs(lasts), one->until - one->start), quiet ? -1 : 1);
    curve_add(curve, time, one->amplitudes[quiet], NAN);
    curve_add(curve, time + drawn, one->amplitudes[quiet] * exp(one->growth_rate.value * drawn),
              NAN);
    curve_add(curve, NAN, NAN, NAN);
}

static void write_means(struct page *page, const struct mode_transients *found)
{
    const struct transient_mean *means[] = {&found->onsets, &found->ring_downs};
    for (int way = 0; way < 2; way++)
        if (means[way]->count > 0)
            page_print(page, "<p>%d %s%s: %s s⁻¹.</p>\n", means[way]->count,
                       way ? "ring-down" : "onset", means[way]->count > 1 ? "s, on average" : "",
                       MEASURED(means[way]->growth_rate));
}

void draw_transients(struct page *page, struct plot *plot, const struct mode_transients *found,
                     unsigned number)
{
    write_means(page, found);
    const struct pen *legend[] = {&course_pen, &onset_pen, &ring_down_pen, NULL};
    struct figure figure = figure_begin(page, 1, 1, 280, legend);
    plot_begin(plot, NULL, (struct axis){.name = "time", .unit = "s"},
               (struct axis){.name = "amplitude", .unit = "Pa", .logarithmic = true});
    struct curve *course = plot_curve(plot, &course_pen);
    for (unsigned point = 0; point < found->trace.count; point++)
        curve_add(course, found->trace.times[point], found->trace.amplitudes[point], NAN);
    struct curve *onsets = plot_curve(plot, &onset_pen),
                 *ring_downs = plot_curve(plot, &ring_down_pen);
    for (const struct transient *one = found->each; one < found->each + found->count; one++)
        add_exponential(one->amplitudes[1] > one->amplitudes[0] ? onsets : ring_downs, one);
    plot_draw(plot, &figure);
    figure_end(&figure,
               "Mode %u: its amplitude, and the exponential of each transient's growth rate. The "
               "flames' saturation bends the amplitude away from it.",
               number);
}

/* The bins run from -limit to limit. */
static void draw_shares(struct plot *plot, struct figure *figure, const char *title,
                        const char *name, const float shares[NATURE_BINS], double limit)
{
    const double width = 2 * limit / NATURE_BINS;
    plot_begin(plot, title, (struct axis){.name = name, .unit = "°", .low = -limit, .high = limit},
               (struct axis){.name = "share of the time", .unit = "% per °"});
    plot->with_zero = true;
    struct curve *area = plot_curve(plot, &share_pen);
    for (int bin = 0; bin < NATURE_BINS; bin++)
        for (int side = 0; side < 2; side++)
            curve_add(area, (bin + side) * width - limit, 0, 100 * shares[bin] / width);
    plot_draw(plot, figure);
}

void draw_nature(struct page *page, struct plot *plot, const struct identified_mode *mode,
                 unsigned number)
{
    struct figure figure = figure_begin(page, 2, 2, 240, NULL);
    draw_shares(plot, &figure, "nature", ITALIC("χ"), mode->nature.natures, 45);
    draw_shares(plot, &figure, "orientation", ITALIC("ϑ"), mode->nature.orientations,
                90 / mode->order);
    figure_end(&figure,
               "Mode %u stands at <i>χ</i> = 0, and spins towards larger angles at 45°. The spin "
               "ratio is tan <i>χ</i>. An antinode lies at the angle <i>ϑ</i>, and every %.3g° "
               "from there.",
               number, 180 / mode->order);
}
