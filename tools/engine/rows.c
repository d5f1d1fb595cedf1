#include "tools/engine/rows.h"

#include "ipc/number.h"
#include "tools/output/csv.h"

#include <stdlib.h>

enum {
    ROW_ROOM = MAX_ROW_WIDTH * (NUMBER_ROOM + 1),
    BATCH = 1 << 17 /* bytes in one write */
};

struct row_writer {
    FILE *out;
    const struct twin_config *config;
    const struct condition_meter *conditions;
    char *end;
    char text[BATCH + ROW_ROOM];
};

void row_names(unsigned microphones, const struct condition_names *conditions,
               char names[ROW_NAMES_SIZE])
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
    for (unsigned index = 0; index < conditions->count; index++)
        end += sprintf(end, ",%s", conditions->names[index]);
}

void row_values(const struct twin_config *config, const struct pressure *pressure,
                const struct estimate *estimate, const struct condition_meter *conditions,
                double *values)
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
    for (unsigned index = 0; index < conditions->map->names.count; index++)
        *values++ = conditions->values[index];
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
    /* The conditions' names are the user's text, and may need quotes. */
    row_names(config->microphones, &(struct condition_names){0}, rows->text);
    fputs(rows->text, out);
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
    row_values(rows->config, pressure, estimate, rows->conditions, values);
    /* The time has more digits than the rest. */
    char *end = number_time(rows->end, pressure->frame, rows->config->rate);
    for (size_t column = 1; column < row_width(rows->config->microphones, rows->conditions);
         column++) {
        *end++ = ',';
        end = number_real(end, values[column]);
    }
    *end++ = '\n';
    rows->end = end;
    return end < rows->text + BATCH || rows_flush(rows);
}
