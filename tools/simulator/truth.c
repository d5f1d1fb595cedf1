#include "tools/simulator/truth.h"

#include "ipc/number.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    COLUMNS = 8, /* the first fields of an estimate, each of which is followed by its spread */
    ROW_ROOM = MAX_TRUTH_COLUMNS * NUMBER_ROOM
};

static const char MODES_HEADER[] = "time,mode,frequency,order,growth_rate,amplitude";

bool truth_path(char path[PATH_MAX], const char *recording, const char *ending)
{
    const char *dot = strrchr(recording, '.');
    size_t stem = dot && !strchr(dot, '/') ? (size_t)(dot - recording) : strlen(recording);
    return snprintf(path, PATH_MAX, "%.*s%s", (int)stem, recording, ending) < PATH_MAX &&
           access(path, F_OK) == 0;
}

/* One list gives both the names and the values, so that they cannot part. */
struct truth_cells {
    struct truth_columns *columns; /* or NULL */
    double *values;
    unsigned count;
};

static void add_cell(struct truth_cells *cells, const char *name, double value)
{
    if (cells->columns)
        snprintf(cells->columns->names[cells->count], sizeof *cells->columns->names, "%s", name);
    cells->values[cells->count++] = value;
}

static void list_cells(struct truth_cells *cells, const struct rig_config *config, unsigned mode,
                       double time, const struct mode_truth *truth)
{
    enum rig_kind kind = rig_kind_of(config);
    add_cell(cells, "time", time);
    if (kind == RIG_PAPER) {
        struct estimate parameters;
        rig_parameters(config, time, &parameters);
        for (int column = 0; column < COLUMNS; column++)
            add_cell(cells, estimate_fields[2 * column].name,
                     estimate_value(&parameters, 2 * column));
        add_cell(cells, "phi", rig_phi(config, time));
    } else {
        add_cell(cells, "mode", mode + 1);
        add_cell(cells, "frequency", truth->frequency);
        add_cell(cells, "order", truth->order);
        add_cell(cells, "growth_rate", truth->growth_rate);
        add_cell(cells, "amplitude", truth->amplitude);
    }
    if (kind == RIG_COMBUSTOR) {
        add_cell(cells, "nature", truth->nature);
        add_cell(cells, "orientation", truth->orientation);
    }
    if (kind == RIG_TUBE)
        add_cell(cells, "beta", rig_beta(config, time));
    if (config->control.damping > 0)
        add_cell(cells, "control", rig_control(config, time) > 0);
    for (unsigned ring = 1; ring < rig_ring_count(config); ring++) {
        char name[sizeof *cells->columns->names];
        snprintf(name, sizeof name, "ring%u_gain", ring + 1);
        add_cell(cells, name, cabs(rig_ring_gain(config, mode, ring)));
        snprintf(name, sizeof name, "ring%u_phase", ring + 1);
        add_cell(cells, name, carg(rig_ring_gain(config, mode, ring)));
    }
}

void truth_columns(const struct rig_config *config, struct truth_columns *columns)
{
    struct truth_cells cells = {columns, (double[MAX_TRUTH_COLUMNS]){}, 0};
    list_cells(&cells, config, 0, 0, &(struct mode_truth){});
    columns->count = cells.count;
}

unsigned truth_row(struct rig *rig, const struct rig_config *config, unsigned mode, double time,
                   double values[MAX_TRUTH_COLUMNS])
{
    struct truth_cells cells = {};
    struct mode_truth truth = {};
    cells.values = values;
    if (rig_kind_of(config) != RIG_PAPER)
        truth = rig_mode_now(rig, mode, time);
    list_cells(&cells, config, mode, time, &truth);
    return cells.count;
}

void truth_write_header(FILE *out, const struct rig_config *config)
{
    struct truth_columns columns;
    truth_columns(config, &columns);
    for (unsigned column = 0; column < columns.count; column++)
        fprintf(out, "%s%c", columns.names[column], column + 1 < columns.count ? ',' : '\n');
}

void truth_write_row(void *out, const double *values, unsigned count)
{
    char row[ROW_ROOM], *end = number_time(row, llround(values[0] * TRUTH_RATE), TRUTH_RATE);
    for (unsigned column = 1; column < count; column++) {
        *end++ = ',';
        end = number_real(end, values[column]);
    }
    *end++ = '\n';
    fwrite(row, 1, end - row, out);
}

bool truth_has_modes(FILE *in)
{
    char row[ROW_ROOM];
    return fgets(row, sizeof row, in) && !strncmp(row, MODES_HEADER, strlen(MODES_HEADER));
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
