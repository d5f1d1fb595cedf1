/*
 * Tables, in each form that they are written in. One function lists a table's columns, each with
 * its name and its value, and ends with row_end(). Its first call gives the header, for which the
 * values do not matter. So a header and its rows cannot disagree.
 */
#pragma once

#include "ipc/conditions.h"
#include "ipc/json.h"
#include "rt/base/error.h"

#include <stdio.h>

enum row_format {
    ROWS_CSV,
    ROWS_JSON,    /* the members of an open object, with no header and no row_end() */
    ROWS_NUMBERS, /* kept in memory, for rows_as_numbers() */
};

/* Set the format and its destination, and zero the rest. */
struct row_writer {
    enum row_format format;
    FILE *out;
    struct json *json;

    bool has_header;
    unsigned column, columns; /* the next one, and how many the header has */
    int failure;              /* errno, once memory or a write has failed */
    char *bytes;              /* not yet written */
    size_t used, capacity;
    char *names; /* the header of ROWS_NUMBERS, with commas between the names */
};

/* NaN is "not known". */
void row_number(struct row_writer *writer, const char *name, double value);

/* The columns NAME1, NAME2 and so on. */
void row_numbers(struct row_writer *writer, const char *name, const double *values, unsigned count);

/* In seconds, with the digits that name the frame. */
void row_time(struct row_writer *writer, const char *name, uint64_t frame, double rate);

/* Any text. What a spreadsheet would run as a formula gets an apostrophe. NULL is "not known". */
void row_text(struct row_writer *writer, const char *name, const char *text);

/* A column for each condition. */
void row_conditions(struct row_writer *writer, const struct condition_names *names,
                    const double *values);

/* Rows for `out` are gathered, and written when there are many. */
void row_end(struct row_writer *writer);

/* The rows since the last flush, one after the other. */
const double *rows_as_numbers(const struct row_writer *writer, size_t *count);

/* False once the writer has failed. */
bool rows_check(const struct row_writer *writer, struct error *error);

/* Writes what was gathered. Closing frees the memory too. Both leave a failure to rows_check(). */
void rows_flush(struct row_writer *writer);
void rows_close(struct row_writer *writer);
