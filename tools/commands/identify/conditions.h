/* The table of --conditions: a header, and a row for each recording that names its file. */
#pragma once

#include "rt/base/error.h"

enum {
    MAX_TABLE_COLUMNS = 64
};

/* Texts are the user's, made safe for a terminal. */
struct operating_point {
    char *file;
    char *texts[MAX_TABLE_COLUMNS];
    double values[MAX_TABLE_COLUMNS]; /* NaN where the text is no number */
};

/* Start from {0}. */
struct condition_table {
    unsigned columns; /* besides that of the files */
    char *names[MAX_TABLE_COLUMNS];
    unsigned count;
    struct operating_point *rows;
};

bool conditions_read(struct condition_table *table, const char *path, struct error *error);
void conditions_release(struct condition_table *table);

/* The row that names the most of the path's end, with or without its extension, or NULL. */
const struct operating_point *conditions_of(const struct condition_table *table, const char *path);
