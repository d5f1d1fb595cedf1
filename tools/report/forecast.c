/* The figures of a forecast: each mode's band ahead, and its long run beside the data. */
#include "tools/output/forecast_words.h"
#include "tools/report/report.h"
#include "tools/report/sections.h"

#include <math.h>
#include <stdlib.h>
#include <sys/param.h>

static constexpr double SHOWN_PAST = 2; /* times the forecast's length */

static const struct pen past_pen = {.label = "the twin's estimate", .colour = "#555", .width = 1.2};
static const struct pen band_pen = {
    .label = "5th to 95th percentile", .colour = "#bcd3ee", .mark = MARK_AREA};
static const struct pen median_pen = {.label = "median", .colour = "#14286e", .width = 1.6};
static const struct pen data_pen = {.label = "the data", .colour = "#d0d0d0", .mark = MARK_AREA};
static const struct pen model_pen = {
    .label = "the model's long run", .colour = "#14286e", .width = 1.4};

static const struct recent_states *recent_of(const struct report_page *report,
                                             const struct mode_forecast *mode)
{
    return recent_past_find(&report->replay->engine.forecaster->past, mode->mode);
}

static void draw_band(struct report_page *report, struct figure *figure,
                      const struct forecast *forecast, const struct mode_forecast *mode)
{
    char title[LABEL_ROOM];
    snprintf(title, sizeof title, "the mode at %.0f Hz", mode->frequency);
    struct plot *plot = &report->plot;
    plot_begin(plot, title, (struct axis){.name = "time ahead", .unit = "s"}, amplitude_axis);
    plot->with_zero = true;
    plot->rules[0] = 0;
    struct curve *band = plot_curve(plot, &band_pen), *median = plot_curve(plot, &median_pen);
    for (int point = 0; point < FORECAST_POINTS; point++) {
        curve_add(band, forecast->ahead[point], mode->band.low[point], mode->band.high[point]);
        curve_add(median, forecast->ahead[point], mode->band.median[point], NAN);
    }
    const struct recent_states *recent = recent_of(report, mode);
    struct curve *past = plot_curve(plot, &past_pen);
    unsigned shown = (unsigned)(SHOWN_PAST * forecast->request.seconds * SAMPLES_PER_SECOND);
    for (unsigned age = 0; recent && age < MIN(shown + 1, recent->count); age++)
        curve_add(past, -(double)age / SAMPLES_PER_SECOND,
                  recent_state(recent, age)[QUANTITY_AMPLITUDE], NAN);
    plot_draw(plot, figure);
}

static struct sampled_values values_of(const float states[][QUANTITIES], unsigned count,
                                       enum mode_quantity quantity)
{
    return (struct sampled_values){&states[0][quantity], QUANTITIES, count};
}

static void draw_state_spheres(struct report_page *report, const struct mode_forecast *mode,
                               const struct recent_states *recent)
{
    struct figure figure = figure_begin(&report->page, 2, 2, 290, nullptr);
    draw_sphere(&figure, "the data", values_of(recent->states, recent->count, QUANTITY_ORIENTATION),
                values_of(recent->states, recent->count, QUANTITY_NATURE), mode->order, "#555");
    draw_sphere(&figure, "the model's long run",
                values_of(mode->states, mode->state_count, QUANTITY_ORIENTATION),
                values_of(mode->states, mode->state_count, QUANTITY_NATURE), mode->order,
                "#14286e");
    figure_end(&figure,
               "States of the mode at %.0f Hz on the Bloch sphere, at longitude 2<i>ϑ</i> and "
               "latitude 2<i>χ</i>.",
               mode->frequency);
}

static void draw_long_run(struct report_page *report, const struct mode_forecast *mode,
                          bool changed)
{
    static const char *const titles[QUANTITIES] = {"amplitude", "nature", "orientation"};
    const struct axis axes[QUANTITIES] = {amplitude_axis, nature_axis, orientation_axis};
    const struct recent_states *recent = recent_of(report, mode);
    if (!recent || mode->state_count == 0)
        return;
    unsigned cells = mode->order > 0 ? QUANTITIES : 1;
    struct figure figure = figure_begin(&report->page, cells, cells, 200,
                                        (const struct pen *[]){&data_pen, &model_pen, nullptr});
    for (unsigned quantity = 0; quantity < cells; quantity++) {
        struct sampled_values data = values_of(recent->states, recent->count, quantity);
        struct sampled_values model = values_of(mode->states, mode->state_count, quantity);
        struct plot *plot = &report->plot;
        bool angle = quantity != QUANTITY_AMPLITUDE;
        plot_begin(plot, titles[quantity], axes[quantity],
                   (struct axis){.name = "density", .unit = angle ? "rad⁻¹" : "Pa⁻¹"});
        plot->with_zero = true;
        if (!angle) {
            histogram_extend(&plot->x, data);
            histogram_extend(&plot->x, model);
        }
        histogram_add(plot, &data_pen, data);
        histogram_add(plot, &model_pen, model);
        plot_draw(plot, &figure);
    }
    figure_end(&figure,
               "The mode at %.0f Hz: the states that the %s model gives once its start is "
               "forgotten, and those that the twin saw in its last %.3g s.",
               mode->frequency, changed ? "changed" : "learnt",
               (double)recent->count / SAMPLES_PER_SECOND);
    if (mode->order > 0)
        draw_state_spheres(report, mode, recent);
}

static void draw_forecast(struct report_page *report, const struct forecast *forecast)
{
    struct page *page = &report->page;
    char text[SENTENCE_SIZE];
    page_print(page, "<h2>Forecast</h2>\n<p>From %.6g s, %s.</p>\n",
               engine_time(&report->replay->engine),
               ESCAPED(change_words(&forecast->request, text)));
    for (unsigned index = 0; index < forecast->count; index++) {
        const struct mode_forecast *mode = &forecast->modes[index];
        page_print(page,
                   "<p>The mode at %.0f Hz has a growth rate of %s s⁻¹, and is unstable with a "
                   "probability of %.0f %%. %s</p>\n",
                   mode->frequency, MEASURE(mode->band.growth_rate, mode->band.growth_rate_sd),
                   100 * mode->band.unstable, forecast_caution_words(mode, text));
    }
    struct figure figure =
        figure_begin(page, forecast->count > 1 ? 2 : 1, forecast->count, 230,
                     (const struct pen *[]){&past_pen, &band_pen, &median_pen, nullptr});
    for (unsigned index = 0; index < forecast->count; index++)
        draw_band(report, &figure, forecast, &forecast->modes[index]);
    figure_end(&figure, "The amplitude ahead, from runs of the model with its turbulent forcing, "
                        "its trend and the errors of its parameters.");
    for (unsigned index = 0; index < forecast->count; index++)
        draw_long_run(report, &forecast->modes[index], forecast->request.count > 0);
}

void draw_closing_forecast(struct report_page *report)
{
    const struct forecast_request request = {.seconds = FORECAST_USUAL_SECONDS};
    struct forecast *forecast = malloc(sizeof *forecast);
    if (forecast && engine_forecast(&report->replay->engine, &request, forecast, &(struct error){}))
        draw_forecast(report, forecast);
    free(forecast);
}

void write_margins(struct report_page *report)
{
    const struct margins *margins = &report->result->margins;
    char text[SENTENCE_SIZE];
    if (margins->count == 0)
        return;
    page_print(&report->page, "<h2>Margins</h2>\n<ul>\n");
    for (unsigned index = 0; index < margins->count; index++)
        page_print(&report->page, "<li>%s\n", ESCAPED(margin_words(&margins->each[index], text)));
    page_print(&report->page, "</ul>\n");
}

bool report_write_forecast(FILE *out, const struct replay *replay, const struct forecast *forecast)
{
    struct report_page *report = calloc(1, sizeof *report);
    if (!report)
        return false;
    report->replay = replay;
    report->result = &replay->engine.result;
    page_begin(&report->page, out, "Forecast of", basename(replay->job.path));
    write_verdict(report);
    draw_forecast(report, forecast);
    write_margins(report);
    report_settings(&report->page, &replay->settings, nullptr);
    page_end(&report->page);
    free(report);
    return true;
}
