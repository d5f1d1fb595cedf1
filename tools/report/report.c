#include "tools/report/report.h"

#include "tools/report/sections.h"
#include "tools/report/summary.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    GROUP_SIZE = 4 /* microphones to a figure */
};

static void write_summary(struct report_page *report)
{
    const struct run_result *result = report->result;
    struct page *page = &report->page;
    double rate = result->config.rate;
    char text[SENTENCE_SIZE];
    write_verdict(report);
    page_print(page, "<p>%s.", summary_rig(result, text));
    if (result->assimilated_rows > 0)
        page_print(page,
                   " Assimilation ran from %.6g to %.6g s, in %" PRIu64 " steps of %u samples with "
                   "%u members. Bias network: %s.",
                   (double)result->window.from / rate, (double)run_until(result) / rate,
                   result->assimilated_rows, result->status.decimation, result->config.members,
                   summary_network(result, text));
    if (report->has_reference && result->assimilated_rows > 0)
        page_print(page, " The reference is %s.", summary_reference(&result->score, text));
    for (unsigned index = 0; index < result->warnings.count; index++)
        page_print(page, index ? " %s" : "</p>\n<p>%s", ESCAPED(result->warnings.texts[index]));
    page_print(page, "</p>\n");
}

static void write_parameters(struct report_page *report)
{
    static const char *const names[SPREAD_FIELDS][2] = {
        {"<i>ν</i>", "s⁻¹"},      {"<i>c</i><sub>2</sub><i>β</i>", "s⁻¹"},
        {"<i>f</i>", "Hz"},       {"<i>κ</i>", "Pa⁻² s⁻¹"},
        {"<i>ε</i>", ""},         {"Θ<sub>β</sub>", "rad"},
        {"Θ<sub>ε</sub>", "rad"}, {"growth rate", "s⁻¹"}};
    const struct run_result *result = report->result;
    page_print(&report->page, "<table><tr><th><th>at the end of assimilation<th>mean while "
                              "tracking<th>unit\n");
    for (int field = 0; field < 2 * SPREAD_FIELDS; field += 2) {
        if (!summary_has_field(&result->config, field))
            continue;
        char text[SENTENCE_SIZE];
        page_print(&report->page, "<tr><td>%s", names[field / 2][0]);
        write_typeset(&report->page,
                      measure_words(estimate_value(&result->estimate, field),
                                    estimate_value(&result->estimate, field + 1), text));
        write_typeset(&report->page, summary_mean(result, field, text));
        page_print(&report->page, "<td>%s\n", names[field / 2][1]);
    }
    page_print(&report->page, "</table>\n<p>" SPREAD_MEANING "</p>\n");
}

static void write_errors(struct report_page *report)
{
    const struct error_sums *stages = report->result->score.stages;
    if (stages[STAGE_DURING].reference == 0)
        return;
    page_print(&report->page, "<table><tr><th>normalised RMS error");
    for (int signal = 0; signal < SIGNALS; signal++)
        page_print(&report->page, "<th class='number'>%s", signal_keys[signal]);
    for (int stage = 0; stage < STAGES; stage++) {
        if (stages[stage].reference == 0)
            continue;
        page_print(&report->page, "\n<tr><td>%s", stage_titles[stage]);
        for (int signal = 0; signal < SIGNALS; signal++)
            page_print(&report->page, "<td class='number'>%.4f",
                       normalised_error(&stages[stage], signal));
    }
    page_print(&report->page, "</table>\n");
}

static void write_events(struct report_page *report)
{
    const struct run_result *result = report->result;
    const struct run_stats *stats = &result->stats;
    struct page *page = &report->page;
    if (stats->kept == 0)
        return;
    page_print(page,
               "<h2>Events</h2>\n<details%s><summary>%" PRIu64 " in all</summary>\n"
               "<table><tr><th class='number'>time (s)<th>event\n",
               stats->kept <= 20 ? " open" : "", stats->kept + run_stats_events_left_out(stats));
    for (unsigned index = 0; index < stats->kept; index++) {
        struct event_message message = run_event_message(result, &stats->events[index]);
        page_print(page, "<tr><td class='number'>%.3f<td>%s\n",
                   (double)stats->events[index].frame / result->config.rate, ESCAPED(message.text));
    }
    page_print(page, "</table>\n");
    if (run_stats_events_left_out(stats))
        page_print(page, "<p>Only the first %d of each kind are listed.</p>\n",
                   MAX_EVENTS_PER_KIND);
    page_print(page, "</details>\n");
}

/* A figure for the first microphones, and the others' folded away under it. */
static void draw_groups(struct report_page *report,
                        void (*draw)(struct report_page *, struct microphone_group))
{
    unsigned microphones = report->result->config.microphones;
    unsigned size = microphones <= GROUP_SIZE + 2 ? microphones : GROUP_SIZE;
    draw(report, (struct microphone_group){0, size});
    if (size == microphones)
        return;
    page_print(&report->page, "<details><summary>Microphones %u to %u</summary>\n", size + 1,
               microphones);
    for (unsigned first = size; first < microphones; first += size)
        draw(report, (struct microphone_group){
                         first, microphones - first < size ? microphones - first : size});
    page_print(&report->page, "</details>\n");
}

static void draw_estimates(struct report_page *report)
{
    struct page *page = &report->page;
    page_print(page, "<h2>Stability</h2>\n");
    write_modes(report);
    draw_modes_over_time(report);
    draw_stability(report);
    condition_trend_draw(report->data->conditions, report);
    write_margins(report);
    page_print(page, "<h2>Pressure</h2>\n");
    write_errors(report);
    draw_levels(report);
    draw_groups(report, draw_close_ups);
    page_print(page, "<h2>Parameters</h2>\n");
    write_parameters(report);
    draw_parameters(report);
    page_print(page, "<h2>Bias, innovation and shift</h2>\n");
    draw_groups(report, draw_biases);
    page_print(page, "<h2>Histograms</h2>\n");
    draw_groups(report, draw_histograms);
    page_print(page, "<h2>Quaternion state</h2>\n");
    draw_quaternion(report);
    draw_state_statistics(report);
    draw_closing_forecast(report);
}

bool report_write(FILE *out, const struct replay *replay, const struct run_result *result,
                  const struct report_data *data)
{
    struct report_page *report = data->failed ? NULL : malloc(sizeof *report);
    if (!report)
        return false;
    report->replay = replay;
    report->result = result;
    report->data = data;
    report->has_reference = replay->reference != REFERENCE_NONE;

    page_begin(&report->page, out, "Replay of", basename(replay->job.path));
    write_summary(report);
    if (result->assimilated_rows > 0)
        draw_estimates(report);
    if (data->welch_samples) {
        page_print(&report->page, "<h2>Spectra</h2>\n");
        draw_groups(report, draw_spectra);
    }
    write_events(report);
    report_settings(&report->page, &replay->settings, NULL);
    page_end(&report->page);
    free(report);
    return true;
}
