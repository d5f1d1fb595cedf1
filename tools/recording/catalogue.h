/* The named arrays in a file, and the choice among them of the microphones, the time and the rate.
 */
#pragma once

#include "tools/recording/arrays.h"

enum {
    MAX_ARRAYS = 4096,
    MAX_NESTING = 8, /* of structs */
};

/* Start from {0}. */
struct catalogue {
    struct array *arrays;
    size_t count, room;
    char others[240]; /* what else there is, for messages */
};

/* `name` is the file's own text. Empty arrays are passed over. */
bool catalogue_add(struct catalogue *catalogue, const char *name, const struct array *array,
                   struct error *error);

/* Remembers a variable that can't be samples. `kind` is such as "complex". */
void catalogue_pass_over(struct catalogue *catalogue, const char *name, const char *kind);

/* Adds the chosen arrays to a reader on which arrays_begin() was called. */
bool catalogue_choose(const struct catalogue *catalogue, struct reader *reader,
                      struct error *error);
void catalogue_clear(struct catalogue *catalogue);
