/* A small table, held whole as rows of texts, and the two formats that give one. */
#pragma once

#include "rt/base/error.h"

#include <stddef.h>

enum {
    TABLE_MEGABYTES = 32 /* that a table's file may hold, or unpack to */
};

struct cell {
    char *text; /* trimmed, on one line, and safe to show */
    bool exact; /* a workbook's number, whose point is surely a decimal one */
    bool glued; /* only a comma parts it from the cell before: no space and no quote */
};

struct cell_row {
    unsigned line; /* in the file, counted from 1 */
    bool comment;  /* its mark is taken off */
    unsigned count;
    struct cell *cells;
};

/* Start from {}. Blank rows are left out. */
struct cells {
    char separator; /* 0 in a workbook */
    size_t count;
    struct cell_row *rows;
    size_t bytes; /* of memory, which is bounded */
};

/* How surely a cell names one of the things that the rows are about. */
enum key_strength {
    KEY_NONE,
    KEY_NUMBER, /* a bare number that could */
    KEY_ALIKE,  /* the name of another such thing */
    KEY_NAME,
};

/* What the caller knows of the table. */
struct table_request {
    const char *example; /* a header, for messages */
    const char *prefix;  /* if lines begin with it, they alone are the table; or NULL */
    enum key_strength (*key)(const void *context, const char *text); /* NULL if rows have no key */
    const void *context;
};

/* How much some cells look like the table that was requested. Keys count before numbers. */
struct table_evidence {
    size_t keys, numbers;
};
void evidence_add(struct table_evidence *evidence, const struct table_request *request,
                  const char *text);
bool evidence_exceeds(struct table_evidence first, struct table_evidence second);

/* Begins a row, and sets a cell of the last row. Those that are never set are empty. */
bool cells_add_row(struct cells *cells, unsigned line, struct error *error);
bool cells_set(struct cells *cells, unsigned column, struct cell cell, struct error *error);
void cells_release(struct cells *cells);
void cell_row_release(struct cell_row *row);

/* Never NULL, whatever the column. */
const char *cell_text(const struct cell_row *row, unsigned column);

/* From a file's bytes: text in any encoding, or the best sheet of an .xlsx workbook. */
bool cells_from_text(struct cells *cells, void *bytes, size_t size,
                     const struct table_request *request, struct error *error);
bool cells_from_workbook(struct cells *cells, void *bytes, size_t size,
                         const struct table_request *request, struct error *error);
