#include "tools/report/sections.h"

#include "rt/base/text.h"

#include <math.h>
#include <stdlib.h>

#define PER_SECOND "s⁻¹"

static const double LONGEST_JOIN = 3; /* points' spacings: a curve is broken over a longer gap */

const struct axis parameter_axes[] = {
    {.name = ITALIC("ν"), .unit = PER_SECOND},
    {.name = ITALIC("c") LOWERED("2") ITALIC("β"), .unit = PER_SECOND},
    {.name = ITALIC("f"), .unit = "Hz"},
    {.name = ITALIC("κ"), .unit = "Pa⁻² " PER_SECOND, .positive = true},
    {.name = ITALIC("ε")},
    {.name = "Θ" LOWERED("β"), .unit = "rad"},
    {.name = "Θ" LOWERED("ε"), .unit = "rad"},
    {.name = "growth rate", .unit = PER_SECOND},
};
const struct axis pressure_axis = {.name = ITALIC("p"), .unit = "Pa"};
const struct axis amplitude_axis = {.name = ITALIC("A"), .unit = "Pa", .positive = true};
const struct axis orientation_axis = {
    .name = ITALIC("ϑ"), .unit = "rad", .angle = true, .low = -M_PI_2, .high = M_PI_2};
const struct axis nature_axis = {
    .name = ITALIC("χ"), .unit = "rad", .angle = true, .low = -M_PI_4, .high = M_PI_4};

/* They differ in weight and dashes too, for print and for readers who do not see colours. */
const struct pen trace_pens[] = {
    [TRACE_RAW] = {.label = "raw", .colour = "#e8896b", .width = 0.8},
    [TRACE_REFERENCE] = {.label = "reference", .colour = "#b4b4b4", .width = 3.4},
    [TRACE_BIASED] = {.label = "model (biased)", .colour = "#14a9c0", .width = 1.3},
    [TRACE_CORRECTED] = {.label = "corrected",
                         .colour = "#14286e",
                         .width = 1.3,
                         .dashes = "45 22"},
};

const struct pen *const *trace_legend(const struct report_page *report)
{
    static const struct pen *const pens[] = {&trace_pens[TRACE_REFERENCE], &trace_pens[TRACE_RAW],
                                             &trace_pens[TRACE_BIASED],
                                             &trace_pens[TRACE_CORRECTED], NULL};
    return pens + !report->has_reference;
}

const char *microphone_title(const struct report_page *report, unsigned microphone,
                             char title[LABEL_ROOM])
{
    const struct twin_config *config = &report->result->config;
    const char *name = calibrated_name(report->replay->input, microphone);
    char shortened[17];
    if (name && *name)
        page_escape(title, LABEL_ROOM / 2, text_clean(shortened, sizeof shortened, name));
    else
        snprintf(title, LABEL_ROOM, "mic. %u", microphone + 1);
    if (config->order > 0)
        text_append(title, LABEL_ROOM, ", %.4g°", config->angles[microphone]);
    return title;
}

struct plot *begin_over_time(struct report_page *report, const char *title, struct axis y)
{
    const struct run_result *result = report->result;
    double rate = result->config.rate;
    struct axis time = {.name = ITALIC("t"), .unit = "s", .high = (double)result->frames / rate};
    plot_begin(&report->plot, title, time, y);
    if (result->window.from > 0)
        report->plot.rules[0] = (double)result->window.from / rate;
    if (result->window.until < result->frames)
        report->plot.rules[1] = (double)result->window.until / rate;
    return &report->plot;
}

struct curve *add_trend(struct report_page *report, const struct pen *pen, unsigned series,
                        enum statistic statistic, unsigned steps)
{
    const struct trend *trend = report->data->trend;
    const struct run_result *result = report->result;
    double spacing = (double)result->frames / fmax((double)result->rows, 1);
    if (result->status.decimation)
        spacing = result->status.decimation;
    double width = (double)trend_width(trend), previous = INFINITY;
    unsigned bins = (unsigned)fmin(ceil(steps * spacing / width), TREND_BINS);

    struct curve *curve = plot_curve(&report->plot, pen);
    for (unsigned bin = 0; bin < TREND_BINS; bin += bins) {
        struct trend_bin merged = trend_merged(trend, series, bin, bins);
        if (merged.count < fmin(steps / 4.0, 3))
            continue;
        double frame = merged.frames / merged.count, value = merged.sum / merged.count, other = NAN;
        if (statistic == STATISTIC_LAST)
            value = merged.last;
        if (statistic == STATISTIC_ROOT)
            value = sqrt(value);
        if (statistic == STATISTIC_ERROR)
            value = sqrt(merged.sum / trend_merged(trend, SERIES_ERROR_SCALE, bin, bins).sum);
        if (statistic == STATISTIC_ENVELOPE) {
            value = merged.low;
            other = trend_merged(trend, series + SPREAD_FIELDS, bin, bins).high;
        }
        if (frame - previous > LONGEST_JOIN * bins * width)
            curve_add(curve, NAN, NAN, NAN);
        curve_add(curve, frame / result->config.rate, value, other);
        previous = frame;
    }
    return curve;
}

double reported_spacing(const struct report_page *report, const struct trend *trend)
{
    return fmax((double)trend_width(trend), report->result->config.rate / REPORTS_PER_SECOND);
}

void add_reported(struct report_page *report, const struct pen *pen, const struct trend *trend,
                  unsigned series)
{
    struct curve *curve = plot_curve(&report->plot, pen);
    double previous = INFINITY;
    for (unsigned bin = 0; bin < TREND_BINS; bin++) {
        struct trend_bin merged = trend_merged(trend, series, bin, 1);
        if (merged.count == 0)
            continue;
        double frame = merged.frames / merged.count;
        if (frame - previous > LONGEST_JOIN * reported_spacing(report, trend))
            curve_add(curve, NAN, NAN, NAN);
        curve_add(curve, frame / report->result->config.rate, merged.sum / merged.count, NAN);
        previous = frame;
    }
}

void write_verdict(struct report_page *report)
{
    const struct run_result *result = report->result;
    char text[SENTENCE_SIZE];
    page_print(&report->page, "<p class='verdict %s'>%s</p>\n",
               rig_stability(result->rig.verdict) ? rig_verdict_name(result->rig.verdict) : "",
               run_verdict(result, text));
}

void write_typeset(struct page *page, const char *text)
{
    page_print(page, "<td>");
    for (; *text && *text != 'e'; text++)
        page_print(page, *text == '-' ? "−" : "%c", *text);
    long power = *text ? strtol(text + 1, NULL, 10) : 0;
    if (power)
        page_print(page, " × 10<sup>%s%ld</sup>", power < 0 ? "−" : "", labs(power));
}
