#include "tools/simulator/truth.h"

#include "ipc/number.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    ROWS_PER_SECOND = 100,
    COLUMNS = 8, /* the first fields of an estimate, each of which is followed by its spread */
    ROW_ROOM = (COLUMNS + 2) * NUMBER_ROOM
};

static const char MODES_HEADER[] = "time,mode,frequency,order,growth_rate,amplitude\n";

bool truth_path(char path[PATH_MAX], const char *recording, const char *ending)
{
    const char *dot = strrchr(recording, '.');
    size_t stem = dot && !strchr(dot, '/') ? (size_t)(dot - recording) : strlen(recording);
    return snprintf(path, PATH_MAX, "%.*s%s", (int)stem, recording, ending) < PATH_MAX &&
           access(path, F_OK) == 0;
}

void truth_write(FILE *out, const struct rig_config *config, double seconds)
{
    fputs("time", out);
    for (int column = 0; column < COLUMNS; column++)
        fprintf(out, ",%s", estimate_fields[2 * column].name);
    fputs(",phi\n", out);

    for (uint64_t index = 0; (double)index <= seconds * ROWS_PER_SECOND; index++) {
        double time = (double)index / ROWS_PER_SECOND;
        struct estimate truth;
        rig_parameters(config, time, &truth);
        char row[ROW_ROOM], *end = number_time(row, index, ROWS_PER_SECOND);
        for (int column = 0; column < COLUMNS; column++) {
            *end++ = ',';
            end = number_real(end, estimate_value(&truth, 2 * column));
        }
        *end++ = ',';
        end = number_real(end, rig_phi(config, time));
        *end++ = '\n';
        fwrite(row, 1, end - row, out);
    }
}

static void write_modes(const struct truth_table *table, const struct rig *rig)
{
    const struct combustor_config *combustor = &table->config->combustor;
    if (table->row == 0)
        fputs(MODES_HEADER, table->out);
    for (unsigned mode = 0; mode < combustor->mode_count; mode++) {
        struct mode_truth truth =
            rig_mode(table->config, mode, (double)table->row / ROWS_PER_SECOND);
        const double values[] = {mode + 1, truth.frequency, combustor->modes[mode].order,
                                 truth.growth_rate, rig_mode_amplitude(rig, mode)};
        char row[ROW_ROOM], *end = number_time(row, table->row, ROWS_PER_SECOND);
        for (size_t column = 0; column < sizeof values / sizeof *values; column++) {
            *end++ = ',';
            end = number_real(end, values[column]);
        }
        *end++ = '\n';
        fwrite(row, 1, end - row, table->out);
    }
}

void truth_table_run(struct truth_table *table, struct rig *rig, double *raw, double *truth,
                     size_t frames)
{
    for (size_t done = 0;;) {
        uint64_t due = llround((double)table->row * table->config->rate / ROWS_PER_SECOND);
        size_t count = due - table->frame < frames - done ? due - table->frame : frames - done;
        size_t at = done * table->config->microphones;
        rig_run(rig, raw + at, truth ? truth + at : NULL, count);
        done += count;
        table->frame += count;
        if (table->frame < due)
            return;
        write_modes(table, rig);
        table->row++;
    }
}

bool truth_has_modes(FILE *in)
{
    char row[ROW_ROOM];
    return fgets(row, sizeof row, in) && !strcmp(row, MODES_HEADER);
}

static double next_number(char **rest)
{
    return **rest == ',' ? strtod(*rest + 1, rest) : NAN;
}

bool truth_read_mode(FILE *in, double *time, unsigned *mode, struct mode_truth *truth)
{
    char row[ROW_ROOM], *rest;
    if (!fgets(row, sizeof row, in))
        return false;
    *time = strtod(row, &rest);
    double number = next_number(&rest);
    if (!(number >= 1 && number <= MAX_SIMULATED_MODES))
        return false;
    *mode = (unsigned)number - 1;
    truth->frequency = next_number(&rest);
    next_number(&rest); /* the order */
    truth->growth_rate = next_number(&rest);
    return true;
}

bool truth_read(FILE *in, double *time, struct estimate *truth)
{
    char row[ROW_ROOM], *rest;
    if (!fgets(row, sizeof row, in))
        return false;
    *time = strtod(row, &rest);
    for (int field = 0; field < ESTIMATE_FIELDS; field++) {
        bool held = field % 2 == 0 && field < 2 * COLUMNS;
        *(double *)((char *)truth + estimate_fields[field].offset) =
            held ? next_number(&rest) : NAN;
    }
    return true;
}
