#include "tools/simulate/truth.h"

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

bool truth_read(FILE *in, double *time, struct estimate *truth)
{
    char row[ROW_ROOM], *rest = row;
    while (rest == row) { /* past the header */
        if (!fgets(row, sizeof row, in))
            return false;
        *time = strtod(row, &rest);
    }
    for (int field = 0; field < ESTIMATE_FIELDS; field++) {
        bool held = field % 2 == 0 && field < 2 * COLUMNS && *rest == ',';
        *(double *)((char *)truth + estimate_fields[field].offset) =
            held ? strtod(rest + 1, &rest) : NAN;
    }
    return true;
}
