/* The functions in a Universal File: its datasets 58, in text, and 58b, in binary. */
#pragma once

#include "tools/formats/arrays/arrays.h"

struct uff_function {
    char name[NAME_SIZE], unit[UNIT_SIZE];
    bool is_time_record; /* real values against time, and no spectrum */
    bool even;           /* otherwise each value follows its time */
    uint64_t count;
    double start, step, seconds; /* of the time in its own unit, and that unit in s */
    double rounding;             /* of the step, relative */

    uint64_t offset; /* of the values in the file */
    bool binary;
    struct sample_type time_type, value_type; /* if binary */
};

/* Whether a line is the "-1" that begins and ends each dataset. */
bool uff_is_delimiter(const char *line);

/* Reads on from where the file stands, past the next function. `found` is false at the end. */
bool uff_next_function(const struct reader *reader, struct uff_function *function, bool *found,
                       struct error *error);
