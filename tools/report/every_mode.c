/* The table of the modes, and the figure of all of them over time. */
#include "tools/report/sections.h"

#include <math.h>

/* Okabe and Ito's colours, and dashes for print. */
static const struct pen lane_pens[MODE_LANES] = {{.colour = "#0072b2"},
                                                 {.colour = "#d55e00"},
                                                 {.colour = "#009e73"},
                                                 {.colour = "#cc79a7"},
                                                 {.colour = "#000000"},
                                                 {.colour = "#0072b2", .dashes = "45 22"},
                                                 {.colour = "#d55e00", .dashes = "45 22"},
                                                 {.colour = "#009e73", .dashes = "45 22"},
                                                 {.colour = "#cc79a7", .dashes = "45 22"},
                                                 {.colour = "#000000", .dashes = "45 22"}};

void write_modes(struct report_page *report)
{
    const struct rig_estimate *rig = &report->result->rig;
    struct page *page = &report->page;
    if (rig->count == 0)
        return;
    page_print(page, "<table><tr><th>mode<th><i>f</i> (Hz)<th>order<th><i>A</i> (Pa)"
                     "<th>growth rate (s⁻¹)<th>at the end of assimilation\n");
    for (unsigned index = 0; index < rig->count; index++) {
        const struct mode_estimate *mode = &rig->modes[index];
        char text[SENTENCE_SIZE];
        page_print(page, "<tr><td>%u%s<td>%.1f", mode->mode,
                   rig->count > 1 && index == rig->leading ? ", leading" : "", mode->frequency);
        page_print(page, isnan(mode->order) ? "<td>none fits" : "<td>%.0f", mode->order);
        write_typeset(page, measure_words(mode->amplitude, 0, text));
        write_typeset(page, measure_words(mode->growth_rate, mode->growth_rate_sd, text));
        page_print(page, "<td>%s\n", mode_verdict_words(mode, text));
    }
    for (const struct other_tone *tone = rig->others; tone < rig->others + rig->other_count;
         tone++) {
        char text[SENTENCE_SIZE];
        page_print(page, "<tr><td>–<td>%.1f<td>", tone->frequency);
        write_typeset(page, measure_words(tone->amplitude, 0, text));
        page_print(page, "<td><td>not followed: %s\n", tone->kind);
    }
    const char *extrapolated = extrapolation_words(rig);
    page_print(page, "</table>\n<p>" SPREAD_MEANING "%s%s</p>\n", extrapolated ? " " : "",
               extrapolated ? extrapolated : "");
}

void draw_modes_over_time(struct report_page *report)
{
    const struct report_data *data = report->data;
    if (data->lane_count < 2)
        return;
    char labels[MODE_LANES][48];
    struct pen pens[MODE_LANES];
    const struct pen *legend[MODE_LANES + 3] = {0};
    for (unsigned index = 0; index < data->lane_count; index++) {
        const struct mode_lane *lane = &data->lanes[index];
        snprintf(labels[index], sizeof labels[index], "%u: %.0f Hz%s", lane->mode, lane->frequency,
                 lane->shared ? " and earlier ones" : "");
        pens[index] = lane_pens[index];
        pens[index].label = labels[index];
        pens[index].width = 1.3;
        legend[index] = &pens[index];
    }
    legend[data->lane_count] = &unstable_pen;
    legend[data->lane_count + 1] = modes_truth_legend(report);

    const struct {
        const char *title;
        const struct axis *axis;
    } parts[LANE_SERIES] = {
        [LANE_GROWTH] = {"growth rate", &parameter_axes[FIELD_OF(growth_rate) / 2]},
        [LANE_AMPLITUDE] = {"amplitude", &amplitude_axis},
        [LANE_FREQUENCY] = {"frequency", &parameter_axes[FIELD_OF(frequency) / 2]}};
    struct figure figure = figure_begin(&report->page, 1, LANE_SERIES, 200, legend);
    for (int part = 0; part < LANE_SERIES; part++) {
        begin_over_time(report, parts[part].title, *parts[part].axis)->with_zero =
            part == LANE_GROWTH;
        add_unstable_times(report);
        for (unsigned lane = 0; lane < data->lane_count; lane++)
            add_reported(report, &pens[lane], data->trend,
                         SERIES_MODES + lane * LANE_SERIES + part);
        if (part != LANE_AMPLITUDE)
            add_modes_truth(report,
                            part == LANE_GROWTH ? FIELD_OF(growth_rate) : FIELD_OF(frequency));
        plot_draw(&report->plot, &figure);
    }
    figure_end(&figure, "Every mode that was followed, by its number. A growth rate is drawn only "
                        "while it was known. All that follows describes the leading mode, "
                        "and jumps where another took the lead.");
}
