/* A plain table while its layout is being found. */
#pragma once

#include "tools/formats/text/layout.h"

/* What the rows of a table have in common. */
struct dialect {
    char separator;
    char decimal; /* once the columns are known; 0 if they do not show it */
    unsigned fields;
    bool text[MAX_FIELDS]; /* fields that hold words or dates */
};

bool dialect_find(struct excerpt *excerpt, struct dialect *dialect, struct reader *reader,
                  struct error *error);

/* What the lines above the samples say. */
struct table_header {
    char names[MAX_FIELDS][NAME_SIZE], units[MAX_FIELDS][UNIT_SIZE];
    const char *line;   /* of the names, or NULL */
    double rate;        /* Hz, or 0 */
    bool rate_in_units; /* it stands in the row of units, below its name */
};

/* `first` is the excerpt's first line of samples, and `last` the last field with numbers. */
void header_read(struct excerpt *excerpt, size_t first, const struct dialect *dialect,
                 unsigned last, struct table_header *header);

/* What the excerpt's rows hold in one field. */
struct column {
    size_t numbers, clocks, rises, falls, unit_steps, wholes;
    size_t fractions, even_steps; /* values that are no integers; steps like the one before */
    unsigned min_decimals, max_decimals;
    double first, previous, step;
};

struct table {
    struct excerpt *excerpt;
    struct dialect dialect;
    struct table_header header;
    struct column columns[MAX_FIELDS];
    bool has_numbers[MAX_FIELDS]; /* the columns that hold numbers */
    unsigned first_numeric, last_numeric, numeric_count;
    size_t first; /* the excerpt's first line of samples */
    struct field row[MAX_FIELDS];
};

/* Refuse, by name, the layouts that would be misread as one frame on each row. */
bool table_refuse_by_title(const struct excerpt *excerpt, struct error *error);
bool table_refuse_spectrum(const struct table *table, struct reader *reader, struct error *error);
bool table_refuse_long(struct table *table, const struct layout *layout, struct error *error);

/* Decides which of the measured columns are the time, a counter and the channels. */
bool table_assign_columns(const struct table *table, struct layout *layout, struct reader *reader,
                          struct error *error);
