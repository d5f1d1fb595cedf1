/* The report on a span of the history. */
#include "tools/archive/dates.h"
#include "tools/commands/history/results.h"
#include "tools/output/svg/stability_map.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

enum {
    OPEN_ENTRIES = 20 /* a longer list of events is folded away */
};

static const struct pen mean_pen = {.label = "mean", .colour = "#14286e", .width = 1.2};
static const struct pen range_pen = {
    .label = "least to greatest", .colour = "#5b8fd6", .mark = MARK_AREA, .opacity = 0.5};
static const struct pen peak_pen = {.colour = "#5b8fd6", .width = 0.7};
static const struct pen unstable_pen = {
    .label = "rig unstable", .colour = "#e69f00", .mark = MARK_AREA, .opacity = 0.3};
static const struct pen unknown_pen = {
    .label = "not known", .colour = "#777", .mark = MARK_AREA, .opacity = 0.25};
static const struct pen unrecorded_pen = {
    .label = "no record", .colour = "#9575cd", .mark = MARK_AREA, .opacity = 0.3};
static const struct pen *const legend[] = {&mean_pen,    &range_pen,      &unstable_pen,
                                           &unknown_pen, &unrecorded_pen, NULL};

struct history_report {
    struct page page;
    const struct overview *overview;
    char zone[DATE_SIZE];
    struct plot plot;
};

static bool was_unstable(const struct overview *overview, unsigned bin)
{
    return overview->bins[bin].unstable > 0;
}

static bool was_unknown(const struct overview *overview, unsigned bin)
{
    return overview->bins[bin].not_known > 0;
}

static bool was_unrecorded(const struct overview *overview, unsigned bin)
{
    return overview_unrecorded(overview, bin) > 0;
}

/* Shades every bin in which it held for so much as a second. */
static void shade(struct history_report *report, const struct pen *pen,
                  bool (*held)(const struct overview *, unsigned))
{
    const struct overview *overview = report->overview;
    struct curve *curve = plot_curve(&report->plot, pen);
    curve->backdrop = true;
    bool inside = false;
    for (unsigned bin = 0; bin <= overview->bin_count; bin++) {
        if (inside == (bin < overview->bin_count && held(overview, bin)))
            continue;
        curve_add(curve, (double)(overview->start + bin * overview->width), -INFINITY, INFINITY);
        if (inside)
            curve_add(curve, NAN, NAN, NAN);
        inside = !inside;
    }
}

static void begin_over_time(struct history_report *report, const char *title, struct axis y)
{
    struct time_span span = report->overview->span;
    struct axis x = {.name = "local time",
                     .unit = report->zone,
                     .clock = true,
                     .low = (double)span.since,
                     .high = (double)span.until};
    plot_begin(&report->plot, title, x, y);
    shade(report, &unrecorded_pen, was_unrecorded);
    shade(report, &unknown_pen, was_unknown);
    shade(report, &unstable_pen, was_unstable);
}

/* Where the rows of `bins`, of `size` bytes each, hold a quantity's mean, least and greatest. */
struct quantity {
    const void *bins;
    size_t size, offsets[3];
};
#define QUANTITY(rows, type, mean, least, greatest)                                                \
    (struct quantity)                                                                              \
    {                                                                                              \
        rows, sizeof(struct type),                                                                 \
        {                                                                                          \
            offsetof(struct type, mean), offsetof(struct type, least),                             \
                offsetof(struct type, greatest)                                                    \
        }                                                                                          \
    }

/* Each bin is a step, so that one with empty neighbours still shows. */
static void draw_quantity(struct history_report *report, struct figure *figure,
                          struct quantity quantity)
{
    struct curve *range = plot_curve(&report->plot, &range_pen);
    struct curve *peak = plot_curve(&report->plot, &peak_pen);
    struct curve *mean = plot_curve(&report->plot, &mean_pen);
    for (unsigned bin = 0; bin < report->overview->bin_count; bin++) {
        const double *row = (const void *)((const char *)quantity.bins + bin * quantity.size);
        double values[3];
        for (int i = 0; i < 3; i++)
            values[i] = *row > 0 ? row[quantity.offsets[i] / sizeof *row] : NAN;
        struct time_span span = overview_bin_span(report->overview, bin);
        for (int end = 0; end < 2; end++) {
            double time = (double)(end ? span.until : span.since);
            curve_add(range, time, values[1], values[2]);
            curve_add(peak, time, values[2], NAN);
            curve_add(mean, time, values[0], NAN);
        }
    }
    plot_draw(&report->plot, figure);
}

static void draw_level(struct history_report *report)
{
    struct figure figure = figure_begin(&report->page, 1, 1, 200, legend);
    begin_over_time(report, NULL, (struct axis){.name = "level", .unit = "Pa", .positive = true});
    draw_quantity(report, &figure,
                  QUANTITY(report->overview->bins, rig_row, level, level, level_max));
    figure_end(
        &figure,
        "The amplitude of all the sound at the microphones, whether or not a mode explains "
        "it. Here and below each step is %s long, and keeps the extremes of that time. It is "
        "shaded if the rig was unstable, if the twin could not judge it, or if there is no record, "
        "for so much as a second of it.",
        DURATION(report->overview->width));
}

static void draw_mode(struct history_report *report, const struct mode_series *mode)
{
    struct figure figure = figure_begin(&report->page, 1, 3, 170, legend);
    begin_over_time(report, "growth rate", (struct axis){.name = "growth rate", .unit = "s⁻¹"});
    report->plot.with_zero = true;
    draw_quantity(report, &figure,
                  QUANTITY(mode->bins, mode_row, growth_rate, growth_rate_min, growth_rate_max));
    begin_over_time(report, "amplitude",
                    (struct axis){.name = ITALIC("A"), .unit = "Pa", .positive = true});
    draw_quantity(report, &figure,
                  QUANTITY(mode->bins, mode_row, amplitude, amplitude_min, amplitude_max));
    begin_over_time(report, "frequency", (struct axis){.name = ITALIC("f"), .unit = "Hz"});
    draw_quantity(report, &figure,
                  QUANTITY(mode->bins, mode_row, frequency, frequency_min, frequency_max));
    figure_end(&figure, "The mode at %.0f Hz.", mode->total.frequency);
}

static void draw_map(struct history_report *report, struct figure *figure, unsigned condition,
                     const struct mode_series *mode)
{
    const struct overview *overview = report->overview;
    struct stability_point points[OVERVIEW_BINS];
    size_t count = 0;
    for (unsigned bin = 0; bin < overview->bin_count; bin++) {
        const struct condition_row *x = &overview->conditions[condition].bins[bin];
        const struct mode_row *y = &mode->bins[bin];
        if (x->results > 0 && y->tracked > 0)
            points[count++] = (struct stability_point){
                x->value,     x->value_min,        x->value_max,       y->growth_rate,
                y->stability, y->extrapolated > 0, y->growth_rate_max, y->amplitude};
    }
    struct map_section section;
    bool mapped = overview_section(overview, mode, condition, &section);
    stability_map_draw(&report->plot, figure, overview->names.names[condition],
                       mode->total.frequency, points, count, mapped ? &section : NULL);
}

static void draw_conditions(struct history_report *report)
{
    const struct overview *overview = report->overview;
    /* The names are those of whole hours, so some may have nothing in the span. */
    unsigned stored[ARCHIVE_CONDITIONS], count = 0;
    for (unsigned i = 0; i < overview->names.count; i++)
        if (overview->conditions[i].total.results > 0)
            stored[count++] = i;
    if (count == 0)
        return;
    page_print(&report->page, "<h2>Conditions</h2>\n");
    struct figure figure = figure_begin(&report->page, 1, count, 170, legend);
    for (unsigned i = 0; i < count; i++) {
        char title[LABEL_ROOM];
        begin_over_time(report, page_escape(title, sizeof title, overview->names.names[stored[i]]),
                        (struct axis){.name = ""});
        draw_quantity(report, &figure,
                      QUANTITY(overview->conditions[stored[i]].bins, condition_row, value,
                               value_min, value_max));
    }
    figure_end(&figure, "The conditions.");
    if (overview->mode_count == 0)
        return;
    figure = stability_maps_begin(&report->page, count * overview->mode_count);
    for (unsigned i = 0; i < count; i++)
        for (unsigned mode = 0; mode < overview->mode_count; mode++)
            draw_map(report, &figure, stored[i], overview->modes[mode]);
    stability_maps_end(&figure, DURATION(overview->width));
}

static void write_summary(struct page *page, const struct overview *overview)
{
    const struct rig_row *total = &overview->total;
    bool stable =
        total->stable == total->seconds && overview->no_record == 0 && overview->alarms.total == 0;
    page_print(page,
               "<p class='verdict %s'>%s</p>\n<p>From %s to %s. Times are in %s.</p>\n<table><tr>",
               total->unstable > 0 ? "unstable"
               : stable            ? "stable"
                                   : "",
               history_verdict(overview, (char[VERDICT_SIZE]){0}), DATE(overview->span.since),
               DATE(overview->span.until), ZONE(overview->span));
    struct time_share shares[TIME_SHARES];
    history_time_shares(overview, shares);
    for (int i = 0; i < TIME_SHARES; i++)
        page_print(page, "<th>%s", shares[i].name);
    page_print(page, "\n<tr>");
    for (int i = 0; i < TIME_SHARES; i++)
        page_print(page, "<td>%s", DURATION(shares[i].seconds));
    page_print(page, "</table>\n");
}

static void write_list(struct page *page, const struct archive_list *list, bool alarms)
{
    page_print(page, "<h2>%s</h2>\n", alarms ? "Alarms" : "Events");
    if (list->only_notable)
        page_print(page,
                   "<p>Routine events are left out, since there are more than %d: choose a shorter "
                   "span to see them.</p>\n",
                   LISTED_ENTRIES);
    if (list->count == 0) {
        page_print(page, "<p>There were %s.</p>\n", list->only_notable ? "no others" : "none");
        return;
    }
    page_print(page, "<details%s><summary>%u", list->count <= OPEN_ENTRIES ? " open" : "",
               list->count);
    page_print(page, list->total > list->count ? ", the last of %" PRIu64 : " listed", list->total);
    page_print(page, "</summary><div class='wide'><table><tr><th>time<th>%s\n",
               alarms ? "alarm<th>stood<th>cause and snapshot" : "level<th>event");
    for (const struct archive_entry *entry = list->entries; entry < list->entries + list->count;
         entry++) {
        page_print(page, "<tr><td class='number'>%s<td>%s", DATE(entry->time),
                   ESCAPED(entry->name));
        if (alarms)
            page_print(page, "<td>%s", history_alarm_end(entry, (char[VERDICT_SIZE]){0}));
        page_print(page, "<td>%s<br><small>%s</small>\n", ESCAPED(entry->text),
                   ESCAPED(entry->snapshot));
    }
    page_print(page, "</table></div></details>\n");
}

bool history_write_report(FILE *out, const struct overview *overview, const char *path)
{
    struct history_report *report = malloc(sizeof *report);
    if (!report)
        return false;
    struct page *page = &report->page;
    report->overview = overview;
    zone_format(overview->span.since, overview->span.until, report->zone);
    page_begin(page, out, "History in", path);
    write_summary(page, overview);
    draw_level(report);
    write_list(page, &overview->alarms, true);
    if (overview->mode_count > 0)
        page_print(page, "<h2>Modes</h2>\n");
    for (unsigned i = 0; i < overview->mode_count; i++)
        draw_mode(report, overview->modes[i]);
    draw_conditions(report);
    write_list(page, &overview->events, false);
    page_end(page);
    free(report);
    return true;
}
