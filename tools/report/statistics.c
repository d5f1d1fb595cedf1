/* The figures of distributions: histograms of the pressure and of the state, and spectra. */
#include "tools/report/sections.h"

#include <math.h>

enum {
    HISTOGRAM_BINS = 44,
    MIN_SAMPLES = 200,
    DRAWN_BINS = 450
};

static const double ROLL_OFF = 0.7; /* of half the rate: where anti-aliasing filters set in */

static const struct pen filled_pen = {.label = "reference", .colour = "#d0d0d0", .mark = MARK_AREA};
static const struct pen raw_pen = {.label = "raw", .colour = "#e8896b", .width = 1.3};
static const struct pen *const histogram_pens[TRACES] = {
    &raw_pen, &filled_pen, &trace_pens[TRACE_BIASED], &trace_pens[TRACE_CORRECTED]};

void histogram_extend(struct axis *axis, struct sampled_values values)
{
    double count = 0, sum = 0, squares = 0, low = INFINITY, high = -INFINITY;
    for (unsigned row = 0; row < values.count; row++) {
        double value = sampled_value(values, row);
        if (isfinite(value)) {
            count++, sum += value, squares += value * value;
            low = fmin(low, value), high = fmax(high, value);
        }
    }
    if (!(low < high))
        return;
    double mean = sum / count, reach = 5 * sqrt(fmax(squares / count - mean * mean, 0));
    bool first = axis->low == axis->high;
    axis->low = fmin(first ? INFINITY : axis->low, fmax(low, mean - reach));
    axis->high = fmax(first ? -INFINITY : axis->high, fmin(high, mean + reach));
}

void histogram_add(struct plot *plot, const struct pen *pen, struct sampled_values values)
{
    double width = (plot->x.high - plot->x.low) / HISTOGRAM_BINS;
    double counts[HISTOGRAM_BINS] = {0}, total = 0;
    for (unsigned row = 0; row < values.count && width > 0; row++) {
        double bin = (sampled_value(values, row) - plot->x.low) / width;
        total += isfinite(bin);
        if (bin >= 0 && bin < HISTOGRAM_BINS)
            counts[(int)bin]++;
    }
    struct curve *curve = plot_curve(plot, pen);
    for (int bin = 0; bin < HISTOGRAM_BINS && total > 0; bin++)
        for (int edge = 0; edge < 2; edge++)
            curve_add(curve, plot->x.low + (bin + edge) * width, counts[bin] / total / width, 0);
}

static void draw_pressure_histograms(struct report_page *report, struct microphone_group group,
                                     const struct histogram_sample *sample, const char *when)
{
    if (sample->count < MIN_SAMPLES)
        return;
    const struct pen *legend[] = {&filled_pen, &raw_pen, &trace_pens[TRACE_BIASED],
                                  &trace_pens[TRACE_CORRECTED], NULL};
    struct figure figure = figure_begin(&report->page, group.count > 1 ? 2 : 1, group.count, 195,
                                        legend + !report->has_reference);
    for (unsigned microphone = group.first; microphone < group.first + group.count; microphone++) {
        char title[LABEL_ROOM];
        struct plot *plot = &report->plot;
        plot_begin(plot, microphone_title(report, microphone, title), pressure_axis,
                   (struct axis){.name = "density", .unit = "Pa⁻¹"});
        plot->with_zero = true;
        for (int trace = 0; trace < TRACES; trace++)
            histogram_extend(&plot->x, histogram_values(sample, histogram_pressure_column(
                                                                    sample, trace, microphone)));
        histogram_add(plot, &filled_pen,
                      histogram_values(
                          sample, histogram_pressure_column(sample, TRACE_REFERENCE, microphone)));
        for (int trace = 0; trace < TRACES; trace++)
            if (trace != TRACE_REFERENCE)
                histogram_add(
                    plot, histogram_pens[trace],
                    histogram_values(sample, histogram_pressure_column(sample, trace, microphone)));
        plot_draw(plot, &figure);
    }
    figure_end(&figure, "Histograms of the pressure %s, from %u instants.", when, sample->count);
}

void draw_histograms(struct report_page *report, struct microphone_group group)
{
    draw_pressure_histograms(report, group, &report->data->during, "during assimilation");
    draw_pressure_histograms(report, group, &report->data->after,
                             "in the free forecast after assimilation");
}

static void plot_state(struct report_page *report, struct figure *figure,
                       const struct histogram_sample *sample, enum state_part part)
{
    static const char *const titles[] = {"amplitude", "orientation", "nature"};
    const struct axis axes[] = {amplitude_axis, orientation_axis, nature_axis};
    struct plot *plot = &report->plot;
    plot_begin(
        plot, titles[part], axes[part],
        (struct axis){.name = "density", .unit = part == STATE_AMPLITUDE ? "Pa⁻¹" : "rad⁻¹"});
    plot->with_zero = true;
    unsigned reference = histogram_state_column(TRACE_REFERENCE, part);
    unsigned corrected = histogram_state_column(TRACE_CORRECTED, part);
    if (part == STATE_AMPLITUDE) {
        histogram_extend(&plot->x, histogram_values(sample, reference));
        histogram_extend(&plot->x, histogram_values(sample, corrected));
    }
    histogram_add(plot, &filled_pen, histogram_values(sample, reference));
    histogram_add(plot, &trace_pens[TRACE_CORRECTED], histogram_values(sample, corrected));
    plot_draw(plot, figure);
}

static void draw_trace_sphere(struct figure *figure, const char *title,
                              const struct histogram_sample *sample, enum trace trace,
                              const char *colour)
{
    draw_sphere(figure, title,
                histogram_values(sample, histogram_state_column(trace, STATE_ORIENTATION)),
                histogram_values(sample, histogram_state_column(trace, STATE_NATURE)), 1, colour);
}

static void draw_spheres(struct report_page *report)
{
    const struct histogram_sample *sample = &report->data->during;
    unsigned cells = 1 + report->has_reference;
    struct figure figure = figure_begin(&report->page, cells, cells, 290, NULL);
    if (report->has_reference)
        draw_trace_sphere(&figure, "reference", sample, TRACE_REFERENCE, "#555");
    draw_trace_sphere(&figure, "corrected estimate", sample, TRACE_CORRECTED, "#14286e");
    figure_end(&figure,
               "States on the Bloch sphere during assimilation, at longitude 2<i>ϑ</i> and "
               "latitude 2<i>χ</i>. Standing modes lie on the equator and spinning ones at the "
               "poles. Dots on the far side are paler.");
}

void draw_state_statistics(struct report_page *report)
{
    const struct histogram_sample *sample = &report->data->during;
    bool annular = report->result->config.order > 0;
    if (sample->count < MIN_SAMPLES)
        return;
    if (annular)
        draw_spheres(report);
    const struct pen *legend[] = {&filled_pen, &trace_pens[TRACE_CORRECTED], NULL};
    unsigned parts = annular ? STATE_PARTS : 1;
    struct figure figure =
        figure_begin(&report->page, parts, parts, 200, legend + !report->has_reference);
    for (unsigned part = 0; part < parts; part++)
        plot_state(report, &figure, sample, part);
    figure_end(&figure, "Histograms of the state during assimilation, %s.",
               annular ? "each from a least-squares fit of the mode to the microphones' pressures"
                       : "at the first microphone");
}

/* Keeps the highest of the bins that share a point, so that no peak is lost. */
static double add_spectrum(struct plot *plot, const struct pen *pen,
                           const struct spectrum *spectrum)
{
    if (spectrum_segments(spectrum) == 0)
        return 0;
    const double *density = spectrum_density(spectrum);
    double resolution = spectrum_resolution(spectrum), peak = 0;
    size_t bin = (size_t)fmax(plot->x.low / resolution, 1);
    size_t end = (size_t)fmin(plot->x.high / resolution + 2, (double)spectrum_bins(spectrum));
    double ratio = log(plot->x.high / plot->x.low) / DRAWN_BINS;
    struct curve *curve = plot_curve(plot, pen);
    while (bin < end) {
        size_t best = bin, past = bin + 1 + (size_t)((double)bin * ratio);
        for (; bin < past && bin < end; bin++)
            best = density[bin] > density[best] ? bin : best;
        curve_add(curve, (double)best * resolution, density[best], NAN);
        peak = fmax(peak, density[best]);
    }
    return peak;
}

static void plot_spectrum(struct report_page *report, struct figure *figure, unsigned microphone,
                          bool close)
{
    static const struct pen reference_pen = {.colour = "#b4b4b4", .width = 2.4};
    struct spectrum *const(*spectra)[MAX_MICROPHONES] = report->data->spectra;
    const struct spectrum *raw = spectra[TRACE_RAW][microphone];
    double resolution = spectrum_resolution(raw), mode = report->result->estimate.frequency;
    double reach = fmin(fmax(0.12 * mode, 6 * resolution), 0.9 * mode);
    struct axis frequency = {.name = ITALIC("f"),
                             .unit = "Hz",
                             .logarithmic = !close,
                             .low = close ? mode - reach : fmax(2 * resolution, 10),
                             .high = close ? mode + reach : report->result->config.rate / 2};
    char title[LABEL_ROOM];
    struct plot *plot = &report->plot;
    plot_begin(plot, microphone_title(report, microphone, title), frequency,
               (struct axis){.name = "PSD", .unit = "Pa²/Hz", .logarithmic = true});

    /* The raw signal sets the floor, as a band-pass falls without end. */
    add_spectrum(plot, &reference_pen, spectra[TRACE_REFERENCE][microphone]);
    double peak = add_spectrum(plot, &trace_pens[TRACE_RAW], raw), floor = peak;
    const struct curve *curve = &plot->curves[plot->count - (plot->count > 0)];
    for (size_t index = 0; peak > 0 && index < curve->count; index++)
        if (close || curve->x[index] < ROLL_OFF * frequency.high)
            floor = fmin(floor, curve->y[index]);
    for (int trace = TRACE_BIASED; close && trace < TRACES; trace++)
        peak = fmax(peak, add_spectrum(plot, &trace_pens[trace], spectra[trace][microphone]));
    plot->y.low = fmax(floor / 5, peak * 1e-8);
    plot->y.high = 3 * peak;
    plot_draw(plot, figure);
}

void draw_spectra(struct report_page *report, struct microphone_group group)
{
    const struct spectrum *raw = report->data->spectra[TRACE_RAW][group.first];
    bool estimated = report->result->assimilated_rows > 0 && report->result->estimate.frequency > 0;
    const struct pen *without_estimate[] = {
        &trace_pens[TRACE_RAW], report->has_reference ? &trace_pens[TRACE_REFERENCE] : NULL, NULL};
    unsigned columns = 1 + estimated;
    struct figure figure = figure_begin(&report->page, columns, columns * group.count, 190,
                                        estimated ? trace_legend(report) : without_estimate);
    for (unsigned cell = 0; cell < figure.cells; cell++)
        plot_spectrum(report, &figure, group.first + cell / columns, cell % columns);
    figure_end(&figure,
               "Power spectral density in the assimilation window%s. Welch's method, with %u "
               "Hann-windowed segments spread over that time, and bins of %.3g Hz.",
               estimated ? ": the whole range (left) and around the mode (right)" : "",
               spectrum_segments(raw), spectrum_resolution(raw));
}
