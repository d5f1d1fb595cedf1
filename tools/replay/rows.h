/* The CSV of `replay --out`: a header, and a row for each analysis. */
#pragma once

#include "daemon/settings/conditions.h"
#include "filter/config.h"

#include <stdio.h>

struct row_writer;

/* Each row ends with the meter's values at that time. */
struct row_writer *rows_create(FILE *out, const struct twin_config *config,
                               const struct condition_meter *conditions);
void rows_destroy(struct row_writer *rows);

/* Both are false, with errno set, once a write has failed. */
bool rows_add(struct row_writer *rows, const struct pressure *pressure,
              const struct estimate *estimate);
bool rows_flush(struct row_writer *rows);
