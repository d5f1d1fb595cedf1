#include "tools/formats/arrays/variables.h"

#include "rt/base/text.h"

#include <string.h>

bool variables_add(struct variables *variables, const char *name, const struct array *array,
                   struct error *error)
{
    if (array->length == 0 || array->width == 0) {
        variables_skip(variables, name, "empty");
        return true;
    }
    if (variables->count == MAX_ARRAYS)
        return reader_too_many(MAX_ARRAYS, "arrays", error);
    struct array *kept = &variables->arrays[variables->count++];
    *kept = *array;
    text_clean(kept->name, sizeof kept->name, name);
    return true;
}

void variables_skip(struct variables *variables, const char *name, const char *kind)
{
    if (strlen(variables->others) < sizeof variables->others - 100)
        text_append(variables->others, sizeof variables->others, ", %s (%s)", SHOWN(name), kind);
}

void variables_skip_object(struct variables *variables, const char *name)
{
    variables_skip(variables, name, "a table or an object");
    variables->has_objects = true;
}

void variables_add_rate(struct variables *variables, const char *name, const char *owner,
                        double rate)
{
    if (variables->rate_count == MAX_STATED_RATES)
        return;
    struct stated_rate *kept = &variables->rates[variables->rate_count++];
    text_clean(kept->name, NAME_SIZE, name);
    text_clean(kept->owner, NAME_SIZE, owner);
    kept->rate = rate;
}

const char *variables_field(const char *name)
{
    const char *dot = strrchr(name, '.');
    return dot ? dot + 1 : name;
}

bool variables_names_rate(const char *name)
{
    return name_as_rate(variables_field(name), 1) > 0;
}

void variables_add_text(struct variables *variables, const char *name, const char *bytes,
                        size_t size)
{
    char statement[2 * NAME_SIZE] = "";
    text_append(statement, sizeof statement, "%.100s = ", variables_field(name));
    for (size_t i = 0; i < size; i++)
        text_append(statement, sizeof statement, "%.1s", bytes + i);
    if (variables_names_rate(name))
        variables_add_rate(variables, name, "", statement_as_rate(statement, 0, '.'));
    variables_skip(variables, name, "text");
}
