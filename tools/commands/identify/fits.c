/* One mode's data beside what each method fitted to them. */
#include "tools/commands/identify/campaign_report.h"

#include <math.h>

static const struct pen data_pen = {"measured", "#14286e", 4, .mark = MARK_DOTS};
static const struct pen fit_pen = {"fitted", "#d55e00", 1.6, .mark = MARK_LINE};
static const struct pen data_line_pen = {.colour = "#14286e", .width = 1.2};
static const struct pen law_pens[LAWS] = {
    {"cubic", "#d55e00", 1.6, .mark = MARK_LINE},
    {"arctan", "#009e73", 1.6, .dashes = "60 30"},
    {"quintic", "#cc79a7", 1.6, .dashes = "20 25"},
};
static const struct pen range_pen = {"allowed", "#f6d3b8", 14, .mark = MARK_LINE};

static const struct axis amplitude_label = {.name = "amplitude", .unit = "Pa"};

static void draw_spectrum(struct plot *plot, struct figure *figure,
                          const struct identified_mode *mode)
{
    const struct spectrum_trace *trace = &mode->spectrum;
    plot_begin(plot, mode->extrapolated ? "spectrum of the amplitude" : "spectrum of the envelope",
               (struct axis){.name = "frequency", .unit = "Hz", .logarithmic = mode->extrapolated},
               (struct axis){.name = "density", .unit = "Pa²/Hz", .logarithmic = true});
    struct curve *measured = plot_curve(plot, &data_pen), *fitted = plot_curve(plot, &fit_pen);
    for (unsigned point = 0; point < trace->count; point++) {
        curve_add(measured, trace->frequency[point], trace->measured[point], NAN);
        curve_add(fitted, trace->frequency[point], trace->fitted[point], NAN);
    }
    plot_draw(plot, figure);
}

static void draw_correlation(struct plot *plot, struct figure *figure,
                             const struct identified_mode *mode)
{
    const struct correlation_trace *trace = &mode->correlation;
    plot_begin(plot,
               mode->extrapolated ? "amplitude's autocorrelation" : "envelope's autocorrelation",
               (struct axis){.name = "lag", .unit = "s"}, (struct axis){.name = "size"});
    plot->with_zero = true;
    struct curve *measured = plot_curve(plot, &data_pen), *fitted = plot_curve(plot, &fit_pen);
    for (int point = 0; point < CORRELATION_POINTS; point++) {
        double lag = trace->reach * point / (CORRELATION_POINTS - 1);
        curve_add(measured, lag, trace->measured[point], NAN);
        curve_add(fitted, lag, trace->fitted[point], NAN);
    }
    plot_draw(plot, figure);
}

static void draw_level(struct plot *plot, struct figure *figure, const struct identified_mode *mode,
                       double duration)
{
    plot_begin(plot, "steadiness",
               (struct axis){.name = "time used", .unit = "s", .high = duration}, amplitude_label);
    plot->with_zero = true;
    struct curve *level = plot_curve(plot, &data_line_pen);
    for (int batch = 0; batch < BATCHES; batch++)
        curve_add(level, duration * (batch + 0.5) / BATCHES, mode->amplitudes[batch], NAN);
    plot_draw(plot, figure);
}

static void draw_saturation(struct page *page, struct plot *plot,
                            const struct identified_mode *mode, unsigned number)
{
    const struct saturation_fit *fit = &mode->saturation;
    const struct pen *legend[] = {&data_pen,    &law_pens[0], &law_pens[1],
                                  &law_pens[2], &range_pen,   NULL};
    struct figure figure = figure_begin(page, 1, 1, 320, legend);
    struct axis across = amplitude_label;
    across.high = fit->reach;
    plot_begin(plot, NULL, across, (struct axis){.name = "growth rate", .unit = "s⁻¹"});
    plot->with_zero = true;
    curve_add_bar(plot_curve(plot, &range_pen), 0, fit->low, fit->high);
    for (int law = 0; law < LAWS; law++) {
        struct curve *curve = plot_curve(plot, &law_pens[law]);
        curve->backdrop = law == LAW_QUINTIC;
        for (int point = 0; point < LAW_POINTS; point++)
            curve_add(curve, fit->reach * point / (LAW_POINTS - 1), fit->curves[law][point], NAN);
    }
    struct curve *bars = plot_curve(plot, &data_line_pen), *dots = plot_curve(plot, &data_pen);
    for (int bin = 0; bin < GROWTH_BINS; bin++) {
        struct uncertain growth = fit->growth[bin];
        curve_add_bar(bars, fit->amplitudes[bin], growth.value - 2 * growth.sd,
                      growth.value + 2 * growth.sd);
        curve_add(dots, fit->amplitudes[bin], growth.value, NAN);
    }
    plot_draw(plot, &figure);
    figure_end(
        &figure,
        "Mode %u: the growth rate against the amplitude, ± two standard deviations, with the mode "
        "in its usual shape. Left of the first dot the recording shows nothing, and the laws part.",
        number);
}

static void draw_steady_fits(struct page *page, struct plot *plot,
                             const struct identified_mode *mode, unsigned number, double duration)
{
    bool spectrum = mode->spectrum.count > 0, correlation = mode->correlation.reach > 0;
    if (isnan(mode->amplitudes[0]))
        return; /* only the survey has measured it */
    const struct pen *legend[] = {&data_pen, &fit_pen, NULL};
    unsigned cells = 1 + spectrum + correlation;
    struct figure figure = figure_begin(page, cells, cells, 240, cells > 1 ? legend : NULL);
    if (spectrum)
        draw_spectrum(plot, &figure, mode);
    if (correlation)
        draw_correlation(plot, &figure, mode);
    draw_level(plot, &figure, mode, duration);
    figure_end(&figure,
               "Mode %u: the data beside the fits, and its amplitude through the recording.",
               number);
}

void draw_mode_fits(struct page *page, struct plot *plot, const struct identified_mode *mode,
                    unsigned number, double duration)
{
    if (mode->transients.trace.count > 0)
        draw_transients(page, plot, &mode->transients, number);
    else
        draw_steady_fits(page, plot, mode, number, duration);
    if (mode->saturation.reach > 0)
        draw_saturation(page, plot, mode, number);
}
