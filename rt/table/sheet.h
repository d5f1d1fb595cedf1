/*
 * A small table as people keep one: text or a workbook, with titles, a header of one to three
 * rows, and numbers in any notation. Nothing here is real-time safe.
 */
#pragma once

#include "rt/table/cells.h"
#include "rt/table/fields.h"
#include "rt/table/names.h"

struct heading {
    char name[NAME_SIZE]; /* the header's rows joined, but for a row of units */
    char unit[UNIT_SIZE]; /* from that row, or from brackets that end the name */
};

/* Start from {}, and release it even if reading fails. */
struct sheet {
    char path[256];    /* safe to show */
    char titles[1024]; /* the last of what stands above the header */
    unsigned columns;
    struct heading *headings;
    struct cells body;          /* the rows below the header, without comments */
    struct decimal_marks marks; /* in all of them */
};

/* The file may be packed with gzip. An error's text begins with the path. */
bool sheet_read(struct sheet *sheet, const char *path, const struct table_request *request,
                struct error *error);
void sheet_release(struct sheet *sheet);

/* Sets an error that begins with the path and, unless `row` is NULL, its line. Returns false. */
[[gnu::format(printf, 4, 5)]] bool sheet_error(const struct sheet *sheet,
                                               const struct cell_row *row, struct error *error,
                                               const char *format, ...);

/*
 * Fills `values` with a column's number in each row, or NaN for a cell that is none or has another
 * unit than the rest. `unit` becomes that of the cells, or else the heading's. It fails, with the
 * values filled in all the same, if nothing shows whether 1,150 is 1.15 or 1150.
 */
bool sheet_numbers(const struct sheet *sheet, unsigned column, double *values, char unit[UNIT_SIZE],
                   struct error *error);

/* For sheet_file.c: finds the header in `body`, and leaves only the rows below it there. */
bool sheet_take_header(struct sheet *sheet, const struct table_request *request,
                       struct error *error);
