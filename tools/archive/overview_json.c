/* An overview as JSON, for `azitwin history --json` and for the page. */
#include "rt/clock.h"
#include "tools/archive/overview.h"

#include <math.h>

/* In an empty row the counts are 0, and the rest is not known. */
static double number_of(const struct history_column *column, const void *row)
{
    return *(const double *)row > 0 || column->rule == MERGE_SUM ? column_number(column, row) : NAN;
}

static bool is_written(const struct history_column *column)
{
    return column->type != COLUMN_TEXT && column->rule != MERGE_KEEP;
}

/* The total's columns, and under `bins` an array of each column. */
static void write_series(struct json *json, enum history_table_index index, const void *total,
                         const void *bins, unsigned count)
{
    const struct history_table *table = &history_tables[index];
    for (const struct history_column *column = table->columns; column->name; column++) {
        double number = is_written(column) ? number_of(column, total) : NAN;
        if (column->rule == MERGE_SUM && number >= 0 && number < 0x1p63)
            json_count(json, column->name, (uint64_t)number);
        else if (is_written(column))
            json_number(json, column->name, number);
    }
    if (count == 0)
        return;
    json_open(json, "bins", '{');
    for (const struct history_column *column = table->columns; column->name; column++) {
        double numbers[OVERVIEW_BINS];
        if (!is_written(column))
            continue;
        for (unsigned bin = 0; bin < count; bin++)
            numbers[bin] = number_of(column, (const char *)bins + bin * table->row_size);
        json_numbers(json, column->name, numbers, count);
    }
    json_close(json, '}');
}

static void write_time(struct json *json, const char *key, double time)
{
    if (time >= 0 && time < (double)(INT64_MAX / SECOND))
        json_unix_time(json, key, llround(time * 1e6) * MICROSECOND);
    else
        json_text(json, key, NULL);
}

static void write_list(struct json *json, const struct archive_list *list, bool alarms)
{
    json_count(json, alarms ? "alarm_count" : "event_count", list->total);
    json_open(json, alarms ? "alarms" : "events", '[');
    for (const struct archive_entry *entry = list->entries; entry < list->entries + list->count;
         entry++) {
        json_open(json, NULL, '{');
        write_time(json, "time", entry->time);
        json_text(json, alarms ? "name" : "level", entry->name);
        json_text(json, "text", entry->text);
        if (alarms) {
            write_time(json, "cleared", entry->cleared);
            json_text(json, "snapshot", *entry->snapshot ? entry->snapshot : NULL);
        }
        json_close(json, '}');
    }
    json_close(json, ']');
}

/* A mode's curves over the explored range of each condition that has varied. */
static void write_maps(struct json *json, const struct overview *overview,
                       const struct mode_series *mode)
{
    json_open(json, "maps", '[');
    for (unsigned i = 0; i < overview->names.count; i++) {
        struct map_section section;
        if (!overview_section(overview, mode, i, &section))
            continue;
        json_open(json, NULL, '{');
        json_text(json, "condition", overview->names.names[i]);
        json_open(json, "points", '[');
        for (int step = FIRST_EXPLORED; step <= LAST_EXPLORED; step++) {
            const double point[] = {section_value(section.low, section.high, step),
                                    section.estimates[step].growth_rate,
                                    section.estimates[step].sd};
            json_numbers(json, NULL, point, sizeof point / sizeof *point);
        }
        json_close(json, ']');
        json_close(json, '}');
    }
    json_close(json, ']');
}

void overview_write_json(const struct overview *overview, bool with_bins, struct json *json)
{
    unsigned count = with_bins ? overview->bin_count : 0;
    json_count(json, "since", overview->span.since);
    json_count(json, "until", overview->span.until);
    if (with_bins) {
        json_count(json, "start", overview->start);
        json_count(json, "width", overview->width);
    }
    json_open(json, "rig", '{');
    json_count(json, "no_record", (uint64_t)overview->no_record);
    write_series(json, TABLE_RIG, &overview->total, overview->bins, count);
    json_close(json, '}');

    json_open(json, "modes", '[');
    for (unsigned i = 0; i < overview->mode_count; i++) {
        json_open(json, NULL, '{');
        write_series(json, TABLE_MODES, &overview->modes[i]->total, overview->modes[i]->bins,
                     count);
        if (with_bins)
            write_maps(json, overview, overview->modes[i]);
        json_close(json, '}');
    }
    json_close(json, ']');

    json_open(json, "conditions", '[');
    for (unsigned i = 0; i < overview->names.count; i++) {
        const struct condition_series *series = &overview->conditions[i];
        if (series->total.results == 0)
            continue;
        json_open(json, NULL, '{');
        json_text(json, "name", overview->names.names[i]);
        write_series(json, TABLE_CONDITIONS, &series->total, series->bins, count);
        json_close(json, '}');
    }
    json_close(json, ']');
    write_list(json, &overview->alarms, true);
    write_list(json, &overview->events, false);
    json_flag(json, "routine_events_left_out", overview->events.only_notable);
}
