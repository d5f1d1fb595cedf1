#include "tools/replay/rows.h"

#include "ipc/number.h"
#include "tools/common/csv.h"

#include <stdlib.h>

enum {
    ROW_ROOM = (MAX_ROW_WIDTH + MAX_CONDITIONS) * (NUMBER_ROOM + 1),
    BATCH = 1 << 17 /* bytes in one write */
};

struct row_writer {
    FILE *out;
    const struct twin_config *config;
    const struct condition_meter *conditions;
    char *end;
    char text[BATCH + ROW_ROOM];
};

size_t row_names(unsigned microphones, char names[ROW_NAMES_SIZE])
{
    static const char *const arrays[] = {"p", "model", "bias", "shift"};
    char *end = names + sprintf(names, "time");
    for (size_t array = 0; array < sizeof arrays / sizeof *arrays; array++)
        for (unsigned microphone = 1; microphone <= microphones; microphone++)
            end += sprintf(end, ",%s%u", arrays[array], microphone);
    for (int field = 0; field < ESTIMATE_FIELDS; field++)
        end += sprintf(end, ",%s", estimate_fields[field].name);
    for (unsigned microphone = 1; microphone <= microphones; microphone++)
        end += sprintf(end, ",quadrature%u", microphone);
    return (size_t)(end - names);
}

void row_values(const struct twin_config *config, const struct pressure *pressure,
                const struct estimate *estimate, double *values)
{
    const double *arrays[] = {pressure->p, pressure->model, pressure->bias, pressure->shift};
    *values++ = (double)pressure->frame / config->rate;
    for (size_t array = 0; array < sizeof arrays / sizeof *arrays; array++)
        for (unsigned microphone = 0; microphone < config->microphones; microphone++)
            *values++ = arrays[array][microphone];
    for (int field = 0; field < ESTIMATE_FIELDS; field++)
        *values++ = estimate_value(estimate, field);
    for (unsigned microphone = 0; microphone < config->microphones; microphone++)
        *values++ = pressure->quadrature[microphone];
}

struct row_writer *rows_create(FILE *out, const struct twin_config *config,
                               const struct condition_meter *conditions)
{
    struct row_writer *rows = malloc(sizeof *rows);
    if (!rows)
        return NULL;
    rows->out = out;
    rows->config = config;
    rows->conditions = conditions;
    fwrite(rows->text, 1, row_names(config->microphones, rows->text), out);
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

bool rows_add(struct row_writer *rows, const struct pressure *pressure,
              const struct estimate *estimate)
{
    double values[MAX_ROW_WIDTH];
    row_values(rows->config, pressure, estimate, values);
    /* The time has more digits than the rest. */
    char *end = number_time(rows->end, pressure->frame, rows->config->rate);
    for (size_t column = 1; column < row_width(rows->config->microphones); column++) {
        *end++ = ',';
        end = number_real(end, values[column]);
    }
    for (unsigned index = 0; index < rows->conditions->map->names.count; index++) {
        *end++ = ',';
        end = number_real(end, rows->conditions->values[index]);
    }
    *end++ = '\n';
    rows->end = end;
    return end < rows->text + BATCH || rows_flush(rows);
}
