/* The named arrays in a file, and which of them are the microphones, the time and the rate. */
#pragma once

#include "tools/formats/arrays/arrays.h"

enum {
    MAX_ARRAYS = 4096,
    MAX_STATED_RATES = MAX_ARRAYS,
    MAX_VISITS = 16 * MAX_ARRAYS, /* variables and fields of any kind */
    STATED_BYTES = 128,           /* of a text that may state a rate */
    MAX_NESTING = 8,              /* of structs */
    MAX_INFLATION = 1100,         /* above the ratio of 1032 that deflate can reach */
};

struct stated_rate {
    char name[NAME_SIZE];  /* of the scalar or the attribute, with its path */
    char owner[NAME_SIZE]; /* the one array that it is about, or empty */
    double rate;           /* Hz */
};

/* Start from {0}. */
struct variables {
    struct array arrays[MAX_ARRAYS];
    size_t count;
    char others[240]; /* what else there is, for messages */
    bool has_objects; /* such as MATLAB's tables */

    struct stated_rate rates[MAX_STATED_RATES]; /* from attributes */
    size_t rate_count;
};

/* `name` is the file's own text. Empty arrays are passed over. */
bool variables_add(struct variables *variables, const char *name, const struct array *array,
                   struct error *error);

/* Remembers a variable that can't be samples. `kind` is such as "complex". */
void variables_skip(struct variables *variables, const char *name, const char *kind);

void variables_skip_object(struct variables *variables, const char *name);

/* Remembers the rate in an attribute of a group, or of the array `owner`. */
void variables_add_rate(struct variables *variables, const char *name, const char *owner,
                        double rate);

/* The last part of a name such as run.mic.p. */
const char *variables_field(const char *name);

/* Whether a variable of that name, with its path, would be a rate or a step. */
bool variables_names_rate(const char *name);

/* Passes over a variable of text, but remembers a rate that it states. Zeros are left out. */
void variables_add_text(struct variables *variables, const char *name, const char *bytes,
                        size_t size);

/* Adds the chosen arrays to a reader on which arrays_begin() was called. */
bool variables_choose(const struct variables *variables, struct reader *reader,
                      struct error *error);
