#include "tools/archive/overview.h"

#include "filter/forecast/learner.h"
#include "filter/frequency.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

/* How far a row's frequency may lie from a series', as a share of it, to continue that series. */
static const double same_number = 0.15;  /* it has the same number in the same run */
static const double series_free = 0.05;  /* the series has no other row at this time */
static const double series_taken = 0.01; /* it has: the mode was lost and found in one period */

/*
 * A bin shorter than an hour sums 15 seconds or 10 minutes at most, which bounds what is read.
 * Minutes cost more, since they lie scattered through the file.
 */
static int64_t choose_width(int64_t length)
{
    static const int64_t widths[] = {1,   2,    5,    10,    15,    60,    120,  300,
                                     600, 3600, 7200, 10800, 21600, 43200, 86400};
    int64_t least = (length - 1) / (OVERVIEW_BINS - 1) + 1, width = widths[0];
    for (size_t i = 1; i < sizeof widths / sizeof *widths && width < least; i++)
        width = widths[i];
    return (least + width - 1) / width * width;
}

static struct mode_series *series_of(struct overview *overview, const struct period *period,
                                     const struct mode_row *row)
{
    struct mode_series *nearest = NULL;
    struct frequency_match match = {row->frequency, INFINITY};
    for (unsigned i = 0; i < overview->mode_count; i++) {
        struct mode_series *series = overview->modes[i];
        if (series->last.run == period->run && series->last.mode == row->mode &&
            frequency_is_near(row->frequency, series->last.frequency, same_number))
            return series;
        if (frequency_match_offer(&match, series->last.frequency) || !nearest)
            nearest = series;
    }
    bool taken = nearest && nearest->last.time == period->time && nearest->last.run == period->run;
    bool other_order = taken && fabs(nearest->last.order - row->order) > 0;
    if (nearest && ((match.tolerance < (taken ? series_taken : series_free) && !other_order) ||
                    overview->mode_count == OVERVIEW_MODES))
        return nearest;
    unsigned index = overview->mode_count++;
    return overview->modes[index] = &overview->mode_storage[index];
}

static void add_period(void *context, const struct period *period)
{
    struct overview *overview = context;
    int64_t bin = (period->time - overview->start) / overview->width;
    assert(bin >= 0 && bin < overview->bin_count);
    row_merge(TABLE_RIG, &overview->bins[bin], &period->rig);
    for (const struct mode_row *row = period->modes; row < period->modes + period->mode_count;
         row++) {
        struct mode_series *series = series_of(overview, period, row);
        series->last.time = period->time;
        series->last.run = period->run;
        series->last.mode = row->mode;
        series->last.order = row->order;
        series->last.frequency = row->frequency;
        row_merge(TABLE_MODES, &series->bins[bin], row);
    }
    for (unsigned i = 0; i < period->condition_count; i++) {
        const struct condition_row *row = &period->conditions[i];
        unsigned index = archive_condition_index(&overview->names, row->name);
        if (index < overview->names.count)
            row_merge(TABLE_CONDITIONS, &overview->conditions[index].bins[bin], row);
    }
}

/* Reads the coarsest periods that fit a bin, and finer ones at the span's ragged ends. */
static bool read_periods(struct overview *overview, struct archive *archive, struct error *error)
{
    for (int64_t time = overview->span.since, until = overview->span.until; time < until;) {
        enum history_level level = LEVELS - 1;
        while (overview->width % level_spans[level] || time % level_spans[level] ||
               time + level_spans[level] > until)
            level--;
        int64_t end = time_floor(until, level_spans[level]);
        if (level + 1 < LEVELS && overview->width % level_spans[level + 1] == 0) {
            int64_t coarser = time_floor(time, level_spans[level + 1]) + level_spans[level + 1];
            end = coarser < end ? coarser : end;
        }
        if (!archive_scan(archive, level, (struct time_span){time, end}, add_period, overview,
                          error))
            return false;
        time = end;
    }
    return true;
}

static int by_frequency(const void *first, const void *second)
{
    double ours = (*(struct mode_series *const *)first)->total.frequency;
    double theirs = (*(struct mode_series *const *)second)->total.frequency;
    return (ours > theirs) - (ours < theirs);
}

static void add_up(struct overview *overview)
{
    for (unsigned bin = 0; bin < overview->bin_count; bin++) {
        row_merge(TABLE_RIG, &overview->total, &overview->bins[bin]);
        /* By bins, or seconds that two runs have both stored would make up for missing ones. */
        overview->no_record += overview_unrecorded(overview, bin);
        for (unsigned i = 0; i < overview->mode_count; i++)
            row_merge(TABLE_MODES, &overview->modes[i]->total, &overview->modes[i]->bins[bin]);
        for (unsigned i = 0; i < overview->names.count; i++)
            row_merge(TABLE_CONDITIONS, &overview->conditions[i].total,
                      &overview->conditions[i].bins[bin]);
    }
    qsort(overview->modes, overview->mode_count, sizeof(struct mode_series *), by_frequency);
}

struct overview *overview_create(struct archive *archive, struct time_span span,
                                 struct error *error)
{
    struct overview *overview = allocate_or_fail(sizeof *overview, error);
    if (!overview)
        return NULL;
    overview->span = span;
    overview->width = choose_width(span.until - span.since);
    overview->start = time_floor(span.since, overview->width);
    overview->bin_count = (span.until - 1 - overview->start) / overview->width + 1;
    if (archive_list_conditions(archive, span, &overview->names, error) &&
        read_periods(overview, archive, error) &&
        archive_list_alarms(archive, span, &overview->alarms, error) &&
        archive_list_events(archive, span, &overview->events, error)) {
        add_up(overview);
        return overview;
    }
    free(overview);
    return NULL;
}

struct time_span overview_bin_span(const struct overview *overview, unsigned bin)
{
    int64_t since = overview->start + bin * overview->width, until = since + overview->width;
    return (struct time_span){since > overview->span.since ? since : overview->span.since,
                              until < overview->span.until ? until : overview->span.until};
}

double overview_unrecorded(const struct overview *overview, unsigned bin)
{
    struct time_span span = overview_bin_span(overview, bin);
    return fmax(0, (double)(span.until - span.since) - overview->bins[bin].seconds);
}

bool overview_section(const struct overview *overview, const struct mode_series *mode,
                      unsigned condition, struct map_section *section)
{
    /* The least range of a condition within a bin bounds its noise. */
    struct growth_map *map = calloc(1, sizeof *map);
    if (!map)
        return false;
    map->condition_count = 1;
    map->jitter[0] = INFINITY;
    for (unsigned bin = 0; bin < overview->bin_count; bin++) {
        const struct condition_row *x = &overview->conditions[condition].bins[bin];
        const struct mode_row *y = &mode->bins[bin];
        const struct map_point point = {{x->value},
                                        y->frequency,
                                        y->growth_rate,
                                        .variance =
                                            mean_rate_variance(y->growth_rate, y->growth_rate_sd,
                                                               y->tracked / SAMPLES_PER_SECOND)};
        if (!(x->results > 0 && y->tracked > 0 &&
              isfinite(x->value + y->growth_rate + point.variance)))
            continue;
        map->jitter[0] = fmin(map->jitter[0], x->value_max - x->value_min);
        map_add(map, map_enter(map, 1, y->order, y->frequency), &point);
    }
    bool mapped = map->count > 0 && map_section_alone(map, map->modes, 0, section);
    free(map);
    return mapped;
}
