/* A sweep's results as a page: curves against one setting, or maps over two. */
#include "rt/base/text.h"
#include "tools/commands/sweep/plan.h"
#include "tools/output/svg/colour_map.h"
#include "tools/report/report.h"
#include "tools/report/sections.h"
#include "tools/report/summary.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    NAME_ROOM = 160
};

struct sweep_page {
    const struct sweep *sweep;
    const struct sweep_outcome *best;
    struct page page;
    struct plot plot;
    struct axis axes[MAX_VARIED];
    const char *categories[MAX_VARIED][MAX_VALUES];
    char names[MAX_VARIED][MAX_VALUES + 1][NAME_ROOM]; /* the values, then the key */
};

static const struct axis error_axis = {.name = "normalised RMS error"};
static const enum score_stage stages[] = {STAGE_DURING, STAGE_END, STAGE_JUST_AFTER, STAGE_AFTER};
static const char *const titles[] = {"during assimilation", "last 0.1 s of assimilation",
                                     "first 0.01 s of the forecast", "the whole forecast"};

static void name_axes(struct sweep_page *figures)
{
    for (unsigned index = 0; index < figures->sweep->varied; index++) {
        const struct variation *variation = &figures->sweep->variations[index];
        for (unsigned value = 0; value < variation->count; value++) {
            char shortened[21];
            text_clean(shortened, sizeof shortened, basename(variation->values[value]));
            figures->categories[index][value] =
                page_escape(figures->names[index][value], NAME_ROOM, shortened);
        }
        figures->axes[index] = (struct axis){
            .name = page_escape(figures->names[index][MAX_VALUES], NAME_ROOM, variation->key),
            .low = -0.5,
            .high = variation->count - 0.5,
            .categories = figures->categories[index]};
    }
}

static double field_of_run(const struct sweep *sweep, unsigned run, int field)
{
    const struct sweep_outcome *outcome = &sweep->outcomes[run];
    return outcome->status ? NAN : estimate_value(&outcome->result.estimate, field);
}

static void plot_errors(struct sweep_page *figures, struct figure *figure, int shown)
{
    static const struct pen dot_pens[] = {{.colour = "#14a9c0", .width = 7, .mark = MARK_DOTS},
                                          {.colour = "#14286e", .width = 5, .mark = MARK_DOTS}};
    plot_begin(&figures->plot, titles[shown], figures->axes[0], error_axis);
    figures->plot.y.logarithmic = true;
    for (int corrected = 0; corrected < 2; corrected++) {
        struct curve *line = plot_curve(&figures->plot, &trace_pens[TRACE_BIASED + corrected]);
        struct curve *dots = plot_curve(&figures->plot, &dot_pens[corrected]);
        for (unsigned run = 0; run < sweep_runs(figures->sweep); run++) {
            double error =
                sweep_error(figures->sweep, run, stages[shown], SIGNAL_BIASED + corrected);
            curve_add(line, run, error, NAN);
            curve_add(dots, run, error, NAN);
        }
    }
    plot_draw(&figures->plot, figure);
}

static void plot_parameter(struct sweep_page *figures, struct figure *figure, int field)
{
    static const struct pen bar_pen = {.colour = "#5b8fd6", .width = 1.6};
    static const struct pen dot_pen = {.colour = "#14286e", .width = 6, .mark = MARK_DOTS};
    plot_begin(&figures->plot, NULL, figures->axes[0], parameter_axes[field / 2]);
    struct curve *bars = plot_curve(&figures->plot, &bar_pen);
    struct curve *dots = plot_curve(&figures->plot, &dot_pen);
    for (unsigned run = 0; run < sweep_runs(figures->sweep); run++) {
        double value = field_of_run(figures->sweep, run, field);
        double spread = field_of_run(figures->sweep, run, field + 1);
        curve_add_bar(bars, run, value - spread, value + spread);
        curve_add(dots, run, value, NAN);
    }
    plot_draw(&figures->plot, figure);
}

static void draw_curves(struct sweep_page *figures, int shown_stages)
{
    const struct twin_config *config = &figures->best->result.config;
    if (shown_stages) {
        const struct pen *legend[] = {&trace_pens[TRACE_BIASED], &trace_pens[TRACE_CORRECTED],
                                      NULL};
        struct figure figure = figure_begin(&figures->page, 2, shown_stages, 250, legend);
        for (int shown = 0; shown < shown_stages; shown++)
            plot_errors(figures, &figure, shown);
        figure_end(&figure, "Error of each run. The values are evenly spaced, in the order given.");
    }
    struct figure figure = figure_begin(&figures->page, 2, config->order > 0 ? 8 : 4, 180, NULL);
    for (int field = 0; field < 2 * SPREAD_FIELDS; field += 2)
        if (summary_has_field(config, field))
            plot_parameter(figures, &figure, field);
    figure_end(&figure, "The parameters at the end of assimilation, ± one standard deviation.");
}

static void draw_map(struct sweep_page *figures, const double *values, struct axis key,
                     const char *what, const char *when)
{
    const struct variation *variations = figures->sweep->variations;
    double height = fmin(fmax(70 + 40.0 * variations[1].count, 220), 480);
    struct figure figure = figure_begin(&figures->page, 1, 1, height, NULL);
    plot_begin(&figures->plot, NULL, figures->axes[0], figures->axes[1]);
    map_draw(&figures->plot, &figure, values, variations[0].count, variations[1].count, key);
    figure_end(&figure, "%s: %s.", what, when);
}

static void draw_maps(struct sweep_page *figures, int shown_stages)
{
    const struct sweep *sweep = figures->sweep;
    double values[MAX_RUNS];
    for (int shown = 0; shown < shown_stages; shown++) {
        for (unsigned run = 0; run < sweep_runs(sweep); run++)
            values[run] = sweep_error(sweep, run, stages[shown], SIGNAL_CORRECTED);
        draw_map(figures, values, error_axis, "Error of the corrected estimate", titles[shown]);
    }
    for (unsigned run = 0; run < sweep_runs(sweep); run++)
        values[run] = field_of_run(sweep, run, FIELD_OF(growth_rate));
    draw_map(figures, values, parameter_axes[FIELD_OF(growth_rate) / 2],
             "Growth rate of the least stable mode", "end of assimilation");
}

static void write_failures(struct sweep_page *figures)
{
    for (unsigned run = 0; run < sweep_runs(figures->sweep); run++) {
        char name[SENTENCE_SIZE];
        if (figures->sweep->outcomes[run].status != EXIT_SUCCESS)
            page_print(&figures->page, "<p>The run with %s failed: %s.</p>\n",
                       ESCAPED(sweep_name(figures->sweep, run, name, sizeof name)),
                       ESCAPED(figures->sweep->outcomes[run].error.text));
    }
}

bool sweep_write_report(FILE *out, const struct sweep *sweep)
{
    struct sweep_page *figures = malloc(sizeof *figures);
    if (!figures)
        return false;
    int best = sweep_best(sweep);
    figures->sweep = sweep;
    figures->best = &sweep->outcomes[best];
    name_axes(figures);

    const struct run_result *result = &figures->best->result;
    double least = sweep_error(sweep, best, sweep_stage(sweep), SIGNAL_CORRECTED);
    char text[SENTENCE_SIZE];
    page_begin(&figures->page, out, "Sweep of", basename(sweep->job.path));
    if (!isnan(least)) {
        page_print(&figures->page,
                   "<p class='verdict'>The least corrected error (%s) is %.4f, at %s",
                   titles[sweep_stage(sweep) == STAGE_END], least,
                   ESCAPED(sweep_name(sweep, best, text, sizeof text)));
        page_print(&figures->page, ".</p>\n<p>That run: %s. ", summary_rig(result, text));
        page_print(&figures->page, "It assimilated from %.6g to %.6g s. The reference is %s.</p>\n",
                   (double)result->window.from / result->config.rate,
                   (double)run_until(result) / result->config.rate,
                   summary_reference(&result->score, text));
    }
    write_failures(figures);
    int shown_stages = isnan(least) ? 0 : result->window.until < result->frames ? 4 : 2;
    (sweep->varied > 1 ? draw_maps : draw_curves)(figures, shown_stages);

    const char *varied[] = {sweep->variations[0].key, sweep->variations[1].key, NULL};
    report_settings(&figures->page, &figures->best->settings, varied);
    page_end(&figures->page);
    free(figures);
    return true;
}
