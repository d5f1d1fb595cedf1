/* The history as CSV. */
#include "rt/base/text.h"
#include "tools/archive/dates.h"
#include "tools/cli/progress.h"
#include "tools/commands/history/results.h"
#include "tools/output/row_writer.h"

#include <math.h>
#include <time.h>

enum {
    CHUNK = 86400 /* s between looks at whether the writing has failed */
};

struct history_csv {
    struct row_writer rows;
    const struct overview *overview;
};

static void write_rig(struct row_writer *rows, const struct period *second)
{
    char time[32], date[DATE_SIZE] = "", alarms[16 * ALARMS] = "";
    struct tm local;
    snprintf(time, sizeof time, "%lld", (long long)second->time);
    if (localtime_r(&(time_t){second->time}, &local))
        strftime(date, sizeof date, "%FT%T%z", &local);
    for (int kind = 0; kind < ALARMS; kind++)
        if (second->rig.alarms[kind] > 0)
            text_append(alarms, sizeof alarms, *alarms ? " %s" : "%s", alarm_names[kind]);
    row_text(rows, "time", time);
    row_text(rows, "date", date);
    row_number(rows, "rig_stability", second->rig.rig_stability);
    row_text(rows, "state", second->rig.state);
    row_text(rows, "alarms", alarms);
}

/* A row for each mode, or one without a mode. */
static void write_rows(struct history_csv *csv, const struct period *second)
{
    const struct archive_conditions *names = &csv->overview->names;
    double conditions[ARCHIVE_CONDITIONS + 1];
    for (unsigned i = 0; i <= ARCHIVE_CONDITIONS; i++)
        conditions[i] = NAN;
    for (unsigned i = 0; i < second->condition_count; i++)
        conditions[archive_condition_index(names, second->conditions[i].name)] =
            second->conditions[i].value;

    for (unsigned mode = 0; mode == 0 || mode < second->mode_count; mode++) {
        write_rig(&csv->rows, second);
        for (const struct history_column *column = history_tables[TABLE_MODES].columns;
             column->name; column++)
            if (column->rule != MERGE_SUM)
                row_number(&csv->rows, column->name,
                           second->mode_count ? column_number(column, &second->modes[mode]) : NAN);
        for (unsigned i = 0; i < names->count; i++)
            row_number(&csv->rows, names->names[i], conditions[i]);
        row_end(&csv->rows);
    }
}

static void write_second(void *context, const struct period *second)
{
    struct history_csv *csv = context;
    struct time_span span = csv->overview->span;
    write_rows(csv, second);
    progress_show("writing",
                  (double)(second->time - span.since) / (double)(span.until - span.since));
}

bool history_write_table(FILE *out, struct archive *archive, const struct overview *overview,
                         struct error *error)
{
    struct history_csv csv = {{ROWS_CSV, .out = out}, overview};
    write_rows(&csv, &(struct period){}); /* the header */
    bool read = true;
    for (int64_t time = overview->span.since, until = overview->span.until;
         time < until && read && !csv.rows.failure; time += CHUNK)
        read = archive_scan(archive, LEVEL_SECONDS,
                            (struct time_span){time, time + CHUNK < until ? time + CHUNK : until},
                            write_second, &csv, error);
    progress_clear();
    rows_close(&csv.rows);
    return read && rows_check(&csv.rows, error);
}
