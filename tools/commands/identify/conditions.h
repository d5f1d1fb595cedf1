/* The table of --conditions, joined to the recordings. */
#pragma once

#include "rt/table/sheet.h"

enum {
    MAX_TABLE_COLUMNS = 128
};

/* Texts are the user's, made safe for a terminal. */
struct operating_point {
    unsigned line; /* in the table; 0 if the recording has no row */
    const char *texts[MAX_TABLE_COLUMNS];
    double values[MAX_TABLE_COLUMNS]; /* NaN where the text is no number */
};

/* Start from {0}. */
struct condition_table {
    struct sheet sheet;
    unsigned columns; /* besides that of the files */
    const char *names[MAX_TABLE_COLUMNS];
    bool counts_rows[MAX_TABLE_COLUMNS];    /* its numbers rise by one, or are the runs' */
    struct error doubts[MAX_TABLE_COLUMNS]; /* the two readings of its numbers, or empty */

    unsigned count;
    struct operating_point *rows; /* one for each recording, in their order */
    char note[ERROR_SIZE];        /* how names that are not exact were taken, or empty */
};

bool conditions_read(struct condition_table *table, const char *path, char *const *recordings,
                     unsigned count, struct error *error);
void conditions_release(struct condition_table *table);

/* The row of that recording, or NULL. */
const struct operating_point *conditions_of(const struct condition_table *table, unsigned index);

/* Whether it names a count of runs or rows, such as "No." or "Test ID". */
bool name_counts_runs(const char *name);
