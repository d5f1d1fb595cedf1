/* A row for each analysis: as numbers for the library, and as the CSV of `replay --out`. */
#pragma once

#include "daemon/settings/condition_channels.h"
#include "filter/config.h"

#include <stdio.h>

enum {
    ROW_ARRAYS = 5, /* of a value for each microphone */
    MAX_ROW_WIDTH = 1 + ROW_ARRAYS * MAX_MICROPHONES + ESTIMATE_FIELDS + MAX_CONDITIONS,
    ROW_NAMES_SIZE = 20 * MAX_ROW_WIDTH + MAX_CONDITIONS * CONDITION_NAME_SIZE
};

static inline size_t row_width(unsigned microphones, const struct condition_meter *conditions)
{
    return 1 + ROW_ARRAYS * microphones + ESTIMATE_FIELDS + conditions->map->names.count;
}

/* With commas between them, which no name holds. */
void row_names(unsigned microphones, const struct condition_names *conditions,
               char names[ROW_NAMES_SIZE]);

/* The row ends with the meter's values at that time. */
void row_values(const struct twin_config *config, const struct pressure *pressure,
                const struct estimate *estimate, const struct condition_meter *conditions,
                double *values);

struct row_writer;

/* `config` and `conditions` must outlive it. */
struct row_writer *rows_create(FILE *out, const struct twin_config *config,
                               const struct condition_meter *conditions);
void rows_destroy(struct row_writer *rows);

/* Both are false, with errno set, once a write has failed. */
bool rows_add(struct row_writer *rows, const struct pressure *pressure,
              const struct estimate *estimate);
bool rows_flush(struct row_writer *rows);
