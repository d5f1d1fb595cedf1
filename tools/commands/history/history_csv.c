/* The history as CSV. */
#include "ipc/number.h"
#include "tools/archive/dates.h"
#include "tools/cli/progress.h"
#include "tools/commands/history/results.h"
#include "tools/output/csv.h"

#include <errno.h>
#include <math.h>
#include <string.h>
#include <time.h>

enum {
    ROW_ROOM = 64 * (NUMBER_ROOM + 1), /* more columns than a mode and the conditions have */
    CHUNK = 86400,                     /* s between looks at whether the writing has failed */
};

struct history_csv {
    FILE *out;
    const struct overview *overview;
};

static bool is_written(const struct history_column *column)
{
    return column->rule != MERGE_SUM;
}

static void write_header(FILE *out, const struct overview *overview)
{
    fputs("time,date,rig_stability,state,alarms", out);
    for (const struct history_column *column = history_tables[TABLE_MODES].columns; column->name;
         column++)
        if (is_written(column))
            fprintf(out, ",%s", column->name);
    for (unsigned i = 0; i < overview->names.count; i++) {
        fputc(',', out);
        csv_write_text(out, overview->names.names[i]);
    }
    fputc('\n', out);
}

static char *add_number(char *end, double value)
{
    *end++ = ',';
    return number_real(end, value);
}

static void write_rig(FILE *out, const struct period *second)
{
    char date[DATE_SIZE] = "";
    struct tm local;
    if (localtime_r(&(time_t){second->time}, &local))
        strftime(date, sizeof date, "%FT%T%z", &local);
    fprintf(out, "%lld,%s,%g,", (long long)second->time, date, second->rig.rig_stability);
    csv_write_text(out, second->rig.state);
    fputc(',', out);
    for (int kind = 0, listed = 0; kind < ALARMS; kind++)
        if (second->rig.alarms[kind] > 0)
            fprintf(out, listed++ ? " %s" : "%s", alarm_names[kind]);
}

static void write_second(void *context, const struct period *second)
{
    const struct history_csv *csv = context;
    const struct archive_conditions *names = &csv->overview->names;
    double conditions[ARCHIVE_CONDITIONS + 1];
    for (unsigned i = 0; i <= ARCHIVE_CONDITIONS; i++)
        conditions[i] = NAN;
    for (const struct condition_row *row = second->conditions;
         row < second->conditions + second->condition_count; row++)
        conditions[archive_condition_index(names, row->name)] = row->value;

    for (unsigned mode = 0; mode == 0 || mode < second->mode_count; mode++) {
        char row[ROW_ROOM], *end = row;
        for (const struct history_column *column = history_tables[TABLE_MODES].columns;
             column->name; column++)
            if (is_written(column))
                end = add_number(
                    end, second->mode_count ? column_number(column, &second->modes[mode]) : NAN);
        for (unsigned i = 0; i < names->count; i++)
            end = add_number(end, conditions[i]);
        *end++ = '\n';
        write_rig(csv->out, second);
        fwrite(row, 1, end - row, csv->out);
    }
    struct time_span span = csv->overview->span;
    progress_show("writing",
                  (double)(second->time - span.since) / (double)(span.until - span.since));
}

bool history_write_table(FILE *out, struct archive *archive, const struct overview *overview,
                         struct error *error)
{
    write_header(out, overview);
    struct history_csv csv = {out, overview};
    bool read = true;
    for (int64_t time = overview->span.since, until = overview->span.until;
         time < until && read && !ferror(out); time += CHUNK)
        read = archive_scan(archive, LEVEL_SECONDS,
                            (struct time_span){time, time + CHUNK < until ? time + CHUNK : until},
                            write_second, &csv, error);
    progress_clear();
    return read && (!ferror(out) || error_set(error, "cannot write the rows: %s", strerror(errno)));
}
