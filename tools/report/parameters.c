/* The figures of what the twin estimates over time: stability, parameters, quaternion state. */
#include "daemon/settings/profile_traits.h"
#include "tools/report/sections.h"
#include "tools/report/summary.h"

#include <math.h>

static const struct pen estimate_pen = {.label = "estimate", .colour = "#14286e", .width = 1.2};
static const struct pen spread_pen = {
    .label = "± one standard deviation", .colour = "#5b8fd6", .mark = MARK_AREA, .opacity = 0.35};
const struct pen unstable_pen = {
    .label = "rig judged unstable", .colour = "#e69f00", .mark = MARK_AREA, .opacity = 0.16};
static const struct pen dot_pen = {.colour = "#14286e", .width = 2, .mark = MARK_DOTS};

/* Breaks the line where an angle that repeats every pi has wrapped, and puts a band around it. */
static void add_angle(struct report_page *report, int field)
{
    struct curve *band = add_trend(report, &spread_pen, field + 1, STATISTIC_LAST, 1);
    struct curve *line = add_trend(report, &estimate_pen, field, STATISTIC_LAST, 1);
    for (size_t index = 0; index < line->count && index < band->count; index++) {
        if (index + 1 < line->count && fabs(line->y[index + 1] - line->y[index]) > M_PI_2)
            line->y[index] = NAN;
        band->other[index] = line->y[index] + band->y[index];
        band->y[index] = line->y[index] - band->y[index];
    }
}

static void add_parameter(struct report_page *report, int field)
{
    /* The first 5 % of the window, 0.5 s at most, may leave the axis, or it flattens the rest. */
    const struct run_result *result = report->result;
    double start = (double)report->data->start.frame, span = (double)result->window.until - start;
    if (profile_traits(&result->config)->wide_prior)
        report->plot.settled =
            (start + fmin(span / 20, result->config.rate / 2)) / result->config.rate;
    if (field == FIELD_OF(theta_beta) || field == FIELD_OF(theta_epsilon)) {
        add_angle(report, field);
    } else {
        add_trend(report, &spread_pen, SERIES_LOW + field / 2, STATISTIC_ENVELOPE, 1);
        add_trend(report, &estimate_pen, field, STATISTIC_MEAN, 1);
    }
    add_truth(report, field);
}

void add_unstable_times(struct report_page *report)
{
    const struct trend *trend = report->data->trend;
    double width = (double)trend_width(trend) / report->result->config.rate;
    struct curve *curve = plot_curve(&report->plot, &unstable_pen);
    curve->backdrop = true;
    bool inside = false;
    for (unsigned bin = 0; bin <= TREND_BINS; bin++) {
        struct trend_bin merged = trend_merged(trend, FIELD_OF(rig_stability), bin, 1);
        bool over = bin == TREND_BINS;
        bool unstable = merged.count > 0 ? merged.high > 0 : inside && !over;
        if (unstable != inside)
            curve_add(curve, bin * width, -INFINITY, INFINITY);
        if (inside && !unstable)
            curve_add(curve, NAN, NAN, NAN);
        inside = unstable;
    }
}

static const char *window_note(const struct report_page *report)
{
    const struct run_result *result = report->result;
    return result->window.from > 0 || result->window.until < result->frames
               ? " Upright dashes mark the assimilation window."
               : "";
}

void draw_stability(struct report_page *report)
{
    const struct pen *legend[] = {&estimate_pen, &spread_pen, &unstable_pen, truth_legend(report),
                                  NULL};
    struct figure figure = figure_begin(&report->page, 1, 2, 215, legend);
    struct plot *plot =
        begin_over_time(report, "growth rate", parameter_axes[FIELD_OF(growth_rate) / 2]);
    plot->with_zero = true;
    add_unstable_times(report);
    add_parameter(report, FIELD_OF(growth_rate));
    plot_draw(plot, &figure);

    begin_over_time(report, "amplitude", amplitude_axis)->with_zero = true;
    add_unstable_times(report);
    add_trend(report, &estimate_pen, FIELD_OF(amplitude), STATISTIC_MEAN, 1);
    plot_draw(plot, &figure);
    figure_end(&figure,
               "(a) Linear growth rate of the leading mode, and (b) its amplitude. "
               "Each point is the mean over %.2g s, and the band spans every estimate in that "
               "time, with its standard deviation.%s",
               fmax((double)trend_width(report->data->trend), report->result->status.decimation) /
                   report->result->config.rate,
               window_note(report));
}

void draw_parameters(struct report_page *report)
{
    static const char *const titles[] = {"linear growth",
                                         "resistive asymmetry",
                                         "frequency",
                                         "saturation",
                                         "reactive asymmetry",
                                         "direction of the resistive asymmetry",
                                         "direction of the reactive asymmetry"};
    const struct twin_config *config = &report->result->config;
    const struct pen *legend[] = {&estimate_pen, &spread_pen, truth_legend(report), NULL};
    struct figure figure = config->order > 0 ? figure_begin(&report->page, 2, 7, 180, legend)
                                             : figure_begin(&report->page, 1, 3, 180, legend);
    for (int field = 0; field < FIELD_OF(growth_rate); field += 2) {
        if (!summary_has_field(config, field))
            continue;
        begin_over_time(report, titles[field / 2], parameter_axes[field / 2]);
        add_parameter(report, field);
        plot_draw(&report->plot, &figure);
    }
    figure_end(&figure, "The model's parameters: mean and spread of the ensemble.%s",
               window_note(report));
}

void draw_quaternion(struct report_page *report)
{
    const struct axis phase_axis = {
        .name = ITALIC("φ"), .unit = "rad", .angle = true, .low = -M_PI, .high = M_PI};
    const struct {
        const char *title;
        int field;
        const struct axis *axis;
    } parts[] = {{"amplitude", FIELD_OF(amplitude), &amplitude_axis},
                 {"orientation", FIELD_OF(orientation), &orientation_axis},
                 {"nature", FIELD_OF(nature), &nature_axis},
                 {"phase", FIELD_OF(phase), &phase_axis}};
    const struct twin_config *config = &report->result->config;
    struct figure figure = figure_begin(&report->page, 2, config->order > 0 ? 4 : 2, 185, NULL);
    for (int part = 0; part < 4; part++) {
        if (!summary_has_field(config, parts[part].field))
            continue;
        begin_over_time(report, parts[part].title, *parts[part].axis)->with_zero = part == 0;
        add_trend(report, part == 0 ? &estimate_pen : &dot_pen, parts[part].field, STATISTIC_LAST,
                  1);
        plot_draw(&report->plot, &figure);
    }
    figure_end(&figure, "The model's state at evenly spaced instants.%s%s",
               config->order > 0
                   ? " The antinode lies at the angle <i>ϑ</i>. A standing mode has <i>χ</i> = 0, "
                     "and one that spins towards larger angles <i>χ</i> = π/4."
                   : "",
               window_note(report));
}
