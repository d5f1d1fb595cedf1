#include "tools/report/condition_trend.h"

#include "ipc/messages.h"
#include "tools/output/svg/stability_map.h"
#include "tools/report/sections.h"

#include <math.h>
#include <stdlib.h>

enum {
    MAPPED_MODES = 2 * MAX_MODES /* since modes come and go */
};

/* The trend has the conditions, and then these for each mode. */
enum mapped_quantity {
    MAPPED_GROWTH_RATE,
    MAPPED_FREQUENCY,
    MAPPED_STABILITY,
    MAPPED_EXTRAPOLATED,
    MAPPED_AMPLITUDE,
    MAPPED_QUANTITIES,
};

struct condition_trend {
    struct condition_names names;
    struct trend *series;
    unsigned mode_count, modes[MAPPED_MODES]; /* their numbers */
};

static const struct pen condition_pen = {.colour = "#14286e", .width = 1.2};

static unsigned first_series(const struct condition_trend *trend, unsigned slot)
{
    return trend->names.count + slot * MAPPED_QUANTITIES;
}

struct condition_trend *condition_trend_create(const struct condition_names *names,
                                               uint64_t expected)
{
    struct condition_trend *trend = calloc(1, sizeof *trend);
    if (!trend)
        return NULL;
    trend->names = *names;
    if (names->count == 0 ||
        (trend->series = trend_create(first_series(trend, MAPPED_MODES), expected)))
        return trend;
    free(trend);
    return NULL;
}

void condition_trend_destroy(struct condition_trend *trend)
{
    if (trend)
        trend_destroy(trend->series);
    free(trend);
}

void condition_trend_add(struct condition_trend *trend, const struct rig_estimate *rig,
                         const double *values)
{
    if (!trend->series)
        return;
    trend_add(trend->series, rig->frame, 0, trend->names.count, values);
    for (unsigned index = 0; index < rig->count; index++) {
        const struct mode_estimate *mode = &rig->modes[index];
        unsigned slot = 0;
        while (slot < trend->mode_count && trend->modes[slot] != mode->mode)
            slot++;
        if (slot == MAPPED_MODES || mode_verdict(&rig->modes[index]) == RIG_NOT_KNOWN)
            continue;
        if (slot == trend->mode_count)
            trend->modes[trend->mode_count++] = mode->mode;
        const double quantities[MAPPED_QUANTITIES] = {mode->growth_rate, mode->frequency,
                                                      mode->stability, mode->extrapolated,
                                                      mode->amplitude};
        trend_add(trend->series, rig->frame, first_series(trend, slot), MAPPED_QUANTITIES,
                  quantities);
    }
}

static void draw_condition(const struct condition_trend *trend, unsigned condition,
                           struct report_page *report, struct figure *figure)
{
    char title[LABEL_ROOM];
    page_escape(title, sizeof title, trend->names.names[condition]);
    struct plot *plot = begin_over_time(report, title, (struct axis){.name = ""});
    add_reported(report, &condition_pen, trend->series, condition);
    plot_draw(plot, figure);
}

static void draw_map(const struct condition_trend *trend, unsigned condition, unsigned slot,
                     struct report_page *report, struct figure *figure)
{
    const struct trend *series = trend->series;
    unsigned first = first_series(trend, slot);
    struct stability_point points[TREND_BINS];
    size_t count = 0;
    for (unsigned bin = 0; bin < TREND_BINS; bin++) {
        struct trend_bin x = trend_merged(series, condition, bin, 1);
        struct trend_bin y = trend_merged(series, first + MAPPED_GROWTH_RATE, bin, 1);
        struct trend_bin amplitude = trend_merged(series, first + MAPPED_AMPLITUDE, bin, 1);
        if (x.count > 0 && y.count > 0)
            points[count++] = (struct stability_point){
                x.sum / x.count,
                x.low,
                x.high,
                y.sum / y.count,
                trend_merged(series, first + MAPPED_STABILITY, bin, 1).high,
                trend_merged(series, first + MAPPED_EXTRAPOLATED, bin, 1).high > 0,
                y.high,
                amplitude.sum / amplitude.count};
    }
    struct trend_bin frequency = trend_merged(series, first + MAPPED_FREQUENCY, 0, TREND_BINS);
    const struct growth_map *map = &report->replay->engine.forecaster->map;
    int found = map_find(map, trend->modes[slot], NAN, frequency.sum / frequency.count);
    struct map_section section;
    bool mapped = found >= 0 && map_section_alone(map, &map->modes[found], condition, &section);
    stability_map_draw(&report->plot, figure, trend->names.names[condition],
                       frequency.sum / frequency.count, points, count, mapped ? &section : NULL);
}

void condition_trend_draw(const struct condition_trend *trend, struct report_page *report)
{
    unsigned count = trend->names.count;
    if (count == 0)
        return;
    page_print(&report->page, "<h2>Conditions</h2>\n");
    struct figure figure = figure_begin(&report->page, 1, count, 170, NULL);
    for (unsigned condition = 0; condition < count; condition++)
        draw_condition(trend, condition, report, &figure);
    figure_end(&figure, "The conditions.");
    if (trend->mode_count == 0)
        return;

    figure = stability_maps_begin(&report->page, count * trend->mode_count);
    for (unsigned condition = 0; condition < count; condition++)
        for (unsigned slot = 0; slot < trend->mode_count; slot++)
            draw_map(trend, condition, slot, report, &figure);
    double rate = report->result->config.rate;
    char stretch[32];
    snprintf(stretch, sizeof stretch, "%.3g s", reported_spacing(report, trend->series) / rate);
    stability_maps_end(&figure, stretch);
}
