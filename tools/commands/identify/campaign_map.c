/* The stability map: each mode's growth rate, amplitude and frequency against a condition. */
#include "tools/commands/identify/campaign_report.h"
#include "tools/commands/identify/tables.h"

#include "tools/commands/identify/learnt_map.h"
#include "tools/output/svg/stability_map.h"

#include <math.h>

static const double MARGIN = 0.05;          /* of the axis, beyond the outermost points */
static const double FREQUENCY_ROOM = 0.003; /* on each side of one, to keep the ticks short */

enum map_quantity {
    MAP_GROWTH,
    MAP_AMPLITUDE,
    MAP_FREQUENCY,
    MAP_NATURE, /* these are of an azimuthal mode */
    MAP_SPIN,
    MAP_ORIENTATION,
    MAP_QUANTITIES
};

static const struct axis quantity_axes[MAP_QUANTITIES] = {
    {.name = "growth rate", .unit = "s⁻¹"},
    {.name = "amplitude", .unit = "Pa", .positive = true},
    {.name = "frequency", .unit = "Hz"},
    {.name = "mean |" ITALIC("χ") "|", .unit = "°", .low = 0, .high = 48},
    {.name = "spin ratio", .low = -1.1, .high = 1.1},
    {.name = "antinode", .unit = "°"},
};

/* By stability, from -1. */
static const struct pen verdict_pens[] = {
    {"stable", "#0072b2", 8, .mark = MARK_DOTS},
    {"no verdict", "#8a8a8a", 8, .mark = MARK_DOTS},
    {"unstable", "#d55e00", 8, .mark = MARK_DOTS},
};
static const struct pen bar_pen = {"± 2 sd", "#222", 1.3, .mark = MARK_LINE};
static const struct pen range_pen = {"any flame law", "#f6d3b8", 7, .mark = MARK_LINE};
static const struct pen boundary_pen = {"boundary", "#999", .mark = MARK_AREA, .opacity = 0.35};
static const struct pen unseen_pen = {.colour = "none"};
static const struct pen link_pen = {.colour = "#bbb", .width = 1};

struct map_page {
    struct page *page;
    struct plot *plot;
    const struct campaign *campaign;
    struct axis axis;
    char name[LABEL_ROOM / 2];
};

static struct uncertain quantity_of(const struct identified_mode *mode, enum map_quantity quantity)
{
    const struct uncertain all[MAP_QUANTITIES] = {
        mode->growth_rate,       mode->amplitude,
        mode->frequency,         in_degrees(mode->nature.magnitude),
        mode->nature.spin_ratio, in_degrees(mode->nature.orientation)};
    return all[quantity];
}

static bool belongs_to(const struct stability_boundary *boundary,
                       const struct campaign_series *series)
{
    return boundary->mode == series->mode && boundary->group == series->group;
}

static bool has_boundary(const struct campaign *campaign, const struct campaign_series *series)
{
    for (unsigned index = 0; index < campaign->boundary_count; index++)
        if (belongs_to(&campaign->boundaries[index], series))
            return true;
    return false;
}

static void choose_axis(struct map_page *map)
{
    const struct campaign *campaign = map->campaign;
    double low = INFINITY, high = -INFINITY;
    for (unsigned index = 0; index < campaign->count + campaign->boundary_count; index++) {
        double place = index < campaign->count
                           ? campaign->entries[index].place
                           : campaign->boundaries[index - campaign->count].place.value;
        low = fmin(low, place);
        high = fmax(high, place);
    }
    double margin = high > low ? MARGIN * (high - low) : 1;
    map->axis = (struct axis){.name = campaign->axis == NO_CONDITION
                                          ? "recording, in the order given"
                                          : page_escape(map->name, sizeof map->name,
                                                        campaign->table.names[campaign->axis]),
                              .low = low - margin,
                              .high = high + margin};
}

/* A band of two standard deviations on each side. */
static void add_boundaries(struct map_page *map, const struct campaign_series *series)
{
    const double tall = 1e30; /* the plot clips it */
    struct curve *bands = plot_curve(map->plot, &boundary_pen);
    bands->backdrop = true;
    for (unsigned index = 0, drawn = 0; index < map->campaign->boundary_count; index++) {
        const struct stability_boundary *boundary = &map->campaign->boundaries[index];
        const struct uncertain place = boundary->place;
        if (!belongs_to(boundary, series))
            continue;
        if (drawn < 2)
            map->plot->rules[drawn++] = place.value;
        curve_add(bands, place.value - 2 * place.sd, -tall, tall);
        curve_add(bands, place.value + 2 * place.sd, -tall, tall);
        curve_add(bands, NAN, NAN, NAN);
    }
}

static void draw_quantity(struct map_page *map, struct figure *figure,
                          const struct campaign_series *series, enum map_quantity quantity)
{
    struct plot *plot = map->plot;
    plot_begin(plot, NULL, map->axis, quantity_axes[quantity]);
    plot->with_zero = quantity != MAP_FREQUENCY;
    struct map_section section;
    if (quantity == MAP_GROWTH && map->campaign->axis != NO_CONDITION &&
        campaign_section(map->campaign, series, &section))
        section_add(plot, &section);
    add_boundaries(map, series);
    struct curve *ranges = plot_curve(plot, &range_pen), *bars = plot_curve(plot, &bar_pen),
                 *dots[3];
    struct curve *room = plot_curve(plot, &unseen_pen);
    ranges->backdrop = true;
    for (int verdict = 0; verdict < 3; verdict++)
        dots[verdict] = plot_curve(plot, &verdict_pens[verdict]);
    for (unsigned index = 0; index < map->campaign->count; index++) {
        const struct campaign_entry *entry = map->campaign->sorted[index];
        const struct identified_mode *mode = campaign_point(map->campaign, series, entry);
        if (!mode)
            continue;
        struct uncertain estimate = quantity_of(mode, quantity);
        if (quantity == MAP_GROWTH && mode->extrapolated)
            curve_add_bar(ranges, entry->place, mode->growth_low, mode->growth_high);
        curve_add_bar(bars, entry->place, estimate.value - 2 * estimate.sd,
                      estimate.value + 2 * estimate.sd);
        curve_add(dots[1 + mode->stability], entry->place, estimate.value, NAN);
        if (quantity == MAP_FREQUENCY)
            curve_add_bar(room, entry->place, (1 - FREQUENCY_ROOM) * estimate.value,
                          (1 + FREQUENCY_ROOM) * estimate.value);
    }
    plot_draw(plot, figure);
}

static void draw_series(struct map_page *map, const struct campaign_series *series)
{
    const struct campaign *campaign = map->campaign;
    double count = 0, sum = 0;
    int quantities = MAP_NATURE;
    for (unsigned index = 0; index < campaign->count; index++) {
        const struct identified_mode *mode =
            campaign_point(campaign, series, campaign->sorted[index]);
        while (mode && quantities < MAP_QUANTITIES && !isnan(quantity_of(mode, quantities).value))
            quantities++;
        count += mode != NULL;
        sum += mode ? mode->frequency.value : 0;
    }
    if (count < 2)
        return;
    const struct pen *legend[] = {&verdict_pens[0], &verdict_pens[1], &verdict_pens[2], &bar_pen,
                                  &range_pen,       &section_pen,     &boundary_pen,    NULL};
    struct figure figure = figure_begin(map->page, 1, quantities, 235, legend);
    for (int quantity = 0; quantity < quantities; quantity++)
        draw_quantity(map, &figure, series, quantity);
    char name[LABEL_ROOM] = "", value[LABEL_ROOM] = "";
    if (series->group) {
        page_escape(name, sizeof name, campaign->table.names[campaign->group]);
        page_escape(value, sizeof value, series->group);
    }
    figure_end(
        &figure,
        "Mode %u, near %.0f Hz%s%s%s%s. On a steady limit cycle the dot is the growth rate by the "
        "cubic "
        "law, and the pale bar is what other laws allow, as far as it fits. The boundary is where "
        "the map passes zero, ± two standard deviations.%s",
        series->mode, sum / count, *name ? ", at " : "", name, *name ? " = " : "", value,
        quantities > MAP_NATURE ? " A positive spin runs towards larger angles." : "");
}

static void draw_overview(struct map_page *map)
{
    const struct campaign *campaign = map->campaign;
    const struct pen *legend[] = {&verdict_pens[0], &verdict_pens[1], &verdict_pens[2], NULL};
    struct figure figure = figure_begin(map->page, 1, 1, 280, legend);
    plot_begin(map->plot, NULL, map->axis, quantity_axes[MAP_FREQUENCY]);
    struct curve *links = plot_curve(map->plot, &link_pen), *dots[3];
    for (int verdict = 0; verdict < 3; verdict++)
        dots[verdict] = plot_curve(map->plot, &verdict_pens[verdict]);
    for (struct campaign_series series = {0}; campaign_next_series(campaign, &series);) {
        for (unsigned index = 0; index < campaign->count; index++) {
            const struct campaign_entry *entry = campaign->sorted[index];
            const struct identified_mode *mode = campaign_point(campaign, &series, entry);
            if (mode) {
                curve_add(links, entry->place, mode->frequency.value, NAN);
                curve_add(dots[1 + mode->stability], entry->place, mode->frequency.value, NAN);
            }
        }
        curve_add(links, NAN, NAN, NAN);
    }
    plot_draw(map->plot, &figure);
    figure_end(&figure,
               "Every mode of every recording. A line joins those that are taken to be the same.");
}

void draw_stability_map(struct page *page, struct plot *plot, const struct campaign *campaign)
{
    struct map_page map = {.page = page, .plot = plot, .campaign = campaign};
    choose_axis(&map);
    if (campaign->modes > 1)
        draw_overview(&map);
    /* Those that have a boundary come first. */
    for (int bounded = 1; bounded >= 0; bounded--)
        for (struct campaign_series series = {0}; campaign_next_series(campaign, &series);)
            if (has_boundary(campaign, &series) == bounded)
                draw_series(&map, &series);
}
