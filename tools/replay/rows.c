#include "tools/replay/rows.h"

#include "ipc/number.h"
#include "tools/common/csv.h"

#include <stdlib.h>

enum {
    ARRAYS = 4, /* before the estimate; the quadrature comes after it */
    ROW_ROOM =
        (1 + (ARRAYS + 1) * MAX_MICROPHONES + ESTIMATE_FIELDS + MAX_CONDITIONS) * (NUMBER_ROOM + 1),
    BATCH = 1 << 17 /* bytes in one write */
};

struct row_writer {
    FILE *out;
    unsigned microphones;
    double rate;
    const struct condition_meter *conditions;
    char *end;
    char text[BATCH + ROW_ROOM];
};

struct row_writer *rows_create(FILE *out, const struct twin_config *config,
                               const struct condition_meter *conditions)
{
    struct row_writer *rows = malloc(sizeof *rows);
    if (!rows)
        return NULL;
    rows->out = out;
    rows->microphones = config->microphones;
    rows->rate = config->rate;
    rows->conditions = conditions;

    static const char *const names[ARRAYS] = {"p", "model", "bias", "shift"};
    char *end = rows->text + sprintf(rows->text, "time");
    for (int array = 0; array < ARRAYS; array++)
        for (unsigned microphone = 1; microphone <= config->microphones; microphone++)
            end += sprintf(end, ",%s%u", names[array], microphone);
    for (int field = 0; field < ESTIMATE_FIELDS; field++)
        end += sprintf(end, ",%s", estimate_fields[field].name);
    for (unsigned microphone = 1; microphone <= config->microphones; microphone++)
        end += sprintf(end, ",quadrature%u", microphone);
    fwrite(rows->text, 1, end - rows->text, out);
    csv_end_header(out, &conditions->map->names);
    rows->end = rows->text;
    return rows;
}

void rows_destroy(struct row_writer *rows)
{
    free(rows);
}

bool rows_flush(struct row_writer *rows)
{
    size_t length = rows->end - rows->text;
    rows->end = rows->text;
    return fwrite(rows->text, 1, length, rows->out) == length;
}

static char *add_array(char *end, const double *values, unsigned count)
{
    for (unsigned index = 0; index < count; index++) {
        *end++ = ',';
        end = number_real(end, values[index]);
    }
    return end;
}

bool rows_add(struct row_writer *rows, const struct pressure *pressure,
              const struct estimate *estimate)
{
    const double *arrays[ARRAYS] = {pressure->p, pressure->model, pressure->bias, pressure->shift};
    char *end = number_time(rows->end, pressure->frame, rows->rate);
    for (int array = 0; array < ARRAYS; array++)
        end = add_array(end, arrays[array], rows->microphones);
    for (int field = 0; field < ESTIMATE_FIELDS; field++) {
        *end++ = ',';
        end = number_real(end, estimate_value(estimate, field));
    }
    end = add_array(end, pressure->quadrature, rows->microphones);
    end = add_array(end, rows->conditions->values, rows->conditions->map->names.count);
    *end++ = '\n';
    rows->end = end;
    return end < rows->text + BATCH || rows_flush(rows);
}
