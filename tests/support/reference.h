/* Reading the authors' numbers in tests/reference. */
#pragma once

#include "tests/support/unit.h"

#include <jansson.h>

static inline json_t *reference_load(const char *path)
{
    json_t *cases = json_load_file(path, 0, NULL);
    assert_true(json_array_size(cases) > 0);
    return cases;
}

static inline double reference_number(const json_t *object, const char *name)
{
    assert_true(json_is_number(json_object_get(object, name)));
    return json_number_value(json_object_get(object, name));
}

/* Flattens a list, or a list of rows, and returns how many numbers there were. */
static inline int reference_numbers(const json_t *object, const char *name, double *values)
{
    const json_t *list = json_object_get(object, name);
    int count = 0;
    for (size_t row = 0; row < json_array_size(list); row++) {
        const json_t *entry = json_array_get(list, row);
        if (json_is_number(entry))
            values[count++] = json_number_value(entry);
        for (size_t column = 0; column < json_array_size(entry); column++)
            values[count++] = json_number_value(json_array_get(entry, column));
    }
    assert_true(count > 0);
    return count;
}
