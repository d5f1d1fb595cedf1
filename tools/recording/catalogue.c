#include "tools/recording/catalogue.h"

#include "rt/base/text.h"

#include <stdlib.h>
#include <string.h>

bool catalogue_add(struct catalogue *catalogue, const char *name, const struct array *array,
                   struct error *error)
{
    if (array->length == 0 || array->width == 0) {
        catalogue_pass_over(catalogue, name, "empty");
        return true;
    }
    if (catalogue->count == MAX_ARRAYS)
        return error_set(error,
                         "it has more than the limit of %d arrays: save the microphones "
                         "alone",
                         MAX_ARRAYS);
    if (catalogue->count == catalogue->room) {
        struct array *larger =
            reallocarray(catalogue->arrays, 2 * catalogue->room + 8, sizeof *array);
        if (!larger)
            return error_set(error, "out of memory");
        catalogue->arrays = larger;
        catalogue->room = 2 * catalogue->room + 8;
    }
    struct array *kept = &catalogue->arrays[catalogue->count++];
    *kept = *array;
    text_clean(kept->name, sizeof kept->name, name);
    return true;
}

void catalogue_pass_over(struct catalogue *catalogue, const char *name, const char *kind)
{
    if (strlen(catalogue->others) < sizeof catalogue->others - 100)
        text_append(catalogue->others, sizeof catalogue->others, ", %s (%s)", SHOWN(name), kind);
}

void catalogue_clear(struct catalogue *catalogue)
{
    free(catalogue->arrays);
    *catalogue = (struct catalogue){0};
}
