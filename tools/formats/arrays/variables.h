/* The named arrays in a file, and which of them are the microphones, the time and the rate. */
#pragma once

#include "tools/formats/arrays/arrays.h"

enum {
    MAX_ARRAYS = 4096,
    MAX_VISITS = 16 * MAX_ARRAYS, /* variables and fields of any kind */
    MAX_NESTING = 8,              /* of structs */
    MAX_INFLATION = 1100,         /* above the ratio of 1032 that deflate can reach */
};

/* Start from {0}. */
struct variables {
    struct array arrays[MAX_ARRAYS];
    size_t count;
    char others[240]; /* what else there is, for messages */
};

/* `name` is the file's own text. Empty arrays are passed over. */
bool variables_add(struct variables *variables, const char *name, const struct array *array,
                   struct error *error);

/* Remembers a variable that can't be samples. `kind` is such as "complex". */
void variables_skip(struct variables *variables, const char *name, const char *kind);

/* Adds the chosen arrays to a reader on which arrays_begin() was called. */
bool variables_choose(const struct variables *variables, struct reader *reader,
                      struct error *error);
