/* The figures of the pressure over time: its level and error, close-ups, and the biases. */
#include "rt/base/text.h"
#include "tools/report/sections.h"

#include <math.h>

enum {
    NO_TRACE = -1
};

static const struct axis rms_axis = {.name = "RMS", .unit = "Pa", .positive = true};
static const struct pen bias_pen = {.label = "estimated bias", .colour = "#14286e", .width = 1.3};
static const struct pen presumed_pen = {
    .label = "reference − model", .colour = "#b4b4b4", .width = 2.2};
static const struct pen innovation_pen = {.label = "innovation", .colour = "#e8896b", .width = 0.9};
static const struct pen shift_pen = {.label = "estimated shift", .colour = "#007a5a", .width = 1.6};
static const struct pen offset_pen = {
    .label = "raw − reference", .colour = "#9fd3c0", .width = 1.2};
static const struct pen analysis_pen = {.colour = "#14286e", .width = 3.6, .mark = MARK_DOTS};

/* The thick reference goes under the rest. */
static const enum trace layers[TRACES] = {TRACE_REFERENCE, TRACE_RAW, TRACE_BIASED,
                                          TRACE_CORRECTED};

/* The analyses to a point of an RMS: enough to steady it, and to leave the curves apart. */
static unsigned smoothing(const struct report_page *report)
{
    return (unsigned)fmax(8, (double)report->result->rows / 300);
}

static void plot_errors(struct report_page *report, struct figure *figure)
{
    static const enum trace traces[SIGNALS] = {TRACE_RAW, TRACE_BIASED, TRACE_CORRECTED};
    begin_over_time(report, "error against the reference",
                    (struct axis){.name = "normalised RMS error", .logarithmic = true});
    for (int signal = 0; signal < SIGNALS; signal++)
        add_trend(report, &trace_pens[traces[signal]], SERIES_ERROR + signal, STATISTIC_ERROR,
                  smoothing(report));
    plot_draw(&report->plot, figure);
}

void draw_levels(struct report_page *report)
{
    struct figure figure =
        figure_begin(&report->page, 1, 1 + report->has_reference, 215, trace_legend(report));
    begin_over_time(report, "pressure", rms_axis)->with_zero = true;
    for (int layer = 0; layer < TRACES; layer++)
        add_trend(report, &trace_pens[layers[layer]], SERIES_SQUARE + layers[layer], STATISTIC_ROOT,
                  smoothing(report));
    plot_draw(&report->plot, &figure);
    if (report->has_reference)
        plot_errors(report, &figure);
    figure_end(&figure,
               "The pressure over all the microphones, at the instants of the analyses. The raw "
               "signal's RMS is taken about the estimated shift%s.",
               report->has_reference ? ", but its error includes the shift" : "");
}

static struct plot *begin_close_up(struct report_page *report, const struct close_up *close_up,
                                   const char *title, struct axis y, char label[LABEL_ROOM])
{
    snprintf(label, LABEL_ROOM, "time (ms) from %.4f s",
             (double)close_up->frame / report->result->config.rate);
    plot_begin(&report->plot, title, (struct axis){.name = label}, y);
    if (close_up == &report->data->start || report->result->window.until < report->result->frames)
        report->plot.rules[0] = 0;
    return &report->plot;
}

/* One trace, less another if that is not NO_TRACE. A pen of dots marks the analyses only. */
static void add_close_up(struct report_page *report, const struct close_up *close_up,
                         const struct pen *pen, unsigned microphone, int trace, int less)
{
    struct curve *curve = plot_curve(&report->plot, pen);
    for (const struct instant *at = close_up->instants; at < close_up->instants + close_up->count;
         at++)
        if (pen->mark != MARK_DOTS || at->analysed)
            curve_add(curve,
                      1e3 * ((double)at->frame - (double)close_up->frame) /
                          report->result->config.rate,
                      at->pressure[trace][microphone] -
                          (less == NO_TRACE ? 0 : at->pressure[less][microphone]),
                      NAN);
}

void draw_close_ups(struct report_page *report, struct microphone_group group)
{
    struct figure figure =
        figure_begin(&report->page, 2, 2 * group.count, 190, trace_legend(report));
    for (unsigned cell = 0; cell < figure.cells; cell++) {
        unsigned microphone = group.first + cell / 2;
        const struct close_up *close_up = cell % 2 ? &report->data->end : &report->data->start;
        char title[LABEL_ROOM], label[LABEL_ROOM];
        microphone_title(report, microphone, title);
        text_append(title, sizeof title, ": %s of assimilation", cell % 2 ? "end" : "start");
        begin_close_up(report, close_up, title, pressure_axis, label);
        for (int layer = 0; layer < TRACES; layer++)
            add_close_up(report, close_up, &trace_pens[layers[layer]], microphone, layers[layer],
                         NO_TRACE);
        add_close_up(report, close_up, &analysis_pen, microphone, TRACE_CORRECTED, NO_TRACE);
        plot_draw(&report->plot, &figure);
    }
    figure_end(&figure, "The pressure around the first analysis (left) and the last (right). Dots "
                        "are the twin's steps. Between them its estimate is continued at its own "
                        "frequency.");
}

static void draw_bias_levels(struct report_page *report)
{
    const struct pen *legend[] = {&innovation_pen, &bias_pen,
                                  report->has_reference ? &presumed_pen : NULL, NULL};
    struct figure figure = figure_begin(&report->page, 1, 1, 225, legend);
    begin_over_time(report, NULL, rms_axis)->with_zero = true;
    add_trend(report, &presumed_pen, SERIES_PRESUMED_BIAS, STATISTIC_ROOT, smoothing(report));
    add_trend(report, &innovation_pen, SERIES_INNOVATION, STATISTIC_ROOT, smoothing(report));
    add_trend(report, &bias_pen, SERIES_BIAS, STATISTIC_ROOT, smoothing(report));
    plot_draw(&report->plot, &figure);
    figure_end(&figure,
               "Size of the model's bias and of the innovation (raw − model, here less the "
               "shift), over all the microphones. The estimated bias is zero while no "
               "network is in use.");
}

void draw_biases(struct report_page *report, struct microphone_group group)
{
    if (group.first == 0)
        draw_bias_levels(report);
    const struct close_up *close_up = &report->data->end;
    const struct pen *legend[] = {&bias_pen,   &innovation_pen,
                                  &shift_pen,  report->has_reference ? &presumed_pen : NULL,
                                  &offset_pen, NULL};
    struct figure figure = figure_begin(&report->page, 3, 3 * group.count, 170, legend);
    for (unsigned microphone = group.first; microphone < group.first + group.count; microphone++) {
        char title[LABEL_ROOM], label[LABEL_ROOM];
        microphone_title(report, microphone, title);
        begin_close_up(report, close_up, title, (struct axis){.name = "bias", .unit = "Pa"}, label);
        add_close_up(report, close_up, &presumed_pen, microphone, TRACE_REFERENCE, TRACE_BIASED);
        add_close_up(report, close_up, &bias_pen, microphone, TRACE_CORRECTED, TRACE_BIASED);
        plot_draw(&report->plot, &figure);

        begin_close_up(report, close_up, title, (struct axis){.name = "innovation", .unit = "Pa"},
                       label);
        add_close_up(report, close_up, &innovation_pen, microphone, TRACE_RAW, TRACE_BIASED);
        const struct curve *innovation = report->plot.curves;
        struct curve *shift = plot_curve(&report->plot, &shift_pen);
        for (unsigned point = 0; point < close_up->count; point++)
            curve_add(shift, innovation->x[point], close_up->instants[point].shift[microphone],
                      NAN);
        plot_draw(&report->plot, &figure);

        begin_over_time(report, title, (struct axis){.name = "shift", .unit = "Pa"});
        add_trend(report, &offset_pen, SERIES_OFFSET + microphone, STATISTIC_MEAN,
                  4 * smoothing(report));
        add_trend(report, &shift_pen, SERIES_SHIFT + microphone, STATISTIC_MEAN, smoothing(report));
        plot_draw(&report->plot, &figure);
    }
    figure_end(&figure, "The model's bias (left) and the innovation, raw − model (middle), at the "
                        "end of assimilation. Right: the measurement shift over the whole run.");
}
