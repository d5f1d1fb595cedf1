/* The rates and the units in the attributes of HDF5 groups and datasets. */
#include "rt/base/text.h"
#include "rt/table/names.h"
#include "tools/formats/hdf5/library.h"

#include <string.h>

struct attribute_search {
    const struct hdf5_library *call;
    const char *object;
    struct variables *variables;
    char *unit;
};

/* Returns a single number, or puts a short string into `text` and returns 0. */
static double read_value(const struct hdf5_library *call, hid_t attribute, char text[NAME_SIZE])
{
    hid_t type = call->H5Aget_type(attribute), space = call->H5Aget_space(attribute);
    H5T_class_t class =
        call->H5Sget_simple_extent_npoints(space) == 1 ? call->H5Tget_class(type) : H5T_NO_CLASS;
    double number = 0;
    char *string = NULL;
    if (class == H5T_FLOAT || class == H5T_INTEGER) {
        call->H5Aread(attribute, call->native_double, &number);
    } else if (class == H5T_STRING && call->H5Tis_variable_str(type) > 0) {
        if (call->H5Aread(attribute, type, &string) >= 0 && string)
            snprintf(text, NAME_SIZE, "%s", string);
        call->H5free_memory(string);
    } else if (class == H5T_STRING && call->H5Tget_size(type) < NAME_SIZE) {
        call->H5Aread(attribute, type, text);
    }
    call->H5Idec_ref(type);
    call->H5Idec_ref(space);
    return number;
}

static herr_t take_attribute(hid_t object, const char *name, const H5A_info_t *info, void *context)
{
    (void)info;
    const struct attribute_search *search = context;
    const struct hdf5_library *call = search->call;
    bool is_unit = search->unit && (!strcasecmp(name, "unit") || !strcasecmp(name, "units"));
    if (!is_unit && name_as_rate(name, 1) == 0)
        return 0;
    char text[NAME_SIZE] = "", statement[2 * NAME_SIZE], path[2 * NAME_SIZE];
    hid_t attribute = call->H5Aopen(object, name, H5P_DEFAULT);
    double number = read_value(call, attribute, text);
    call->H5Idec_ref(attribute);
    if (is_unit) {
        text_clean(search->unit, UNIT_SIZE, text);
        return 0;
    }
    snprintf(statement, sizeof statement, "%.100s = %s", name, text);
    snprintf(path, sizeof path, "%s%s%.100s", search->object, *search->object ? "." : "", name);
    variables_add_rate(search->variables, path, search->unit ? search->object : "",
                       *text ? statement_as_rate(statement, 0, '.') : name_as_rate(name, number));
    return 0;
}

void hdf5_read_attributes(const struct hdf5_library *call, hid_t object, const char *name,
                          struct variables *variables, char unit[UNIT_SIZE])
{
    struct attribute_search search = {call, name, variables, NULL};
    search.unit = unit;
    call->H5Aiterate2(object, H5_INDEX_NAME, H5_ITER_INC, NULL, take_attribute, &search);
}
