/* The rates, the units and the packing in the attributes of HDF5 groups and datasets. */
#include "rt/base/text.h"
#include "rt/table/names.h"
#include "tools/formats/hdf5/library.h"

#include <math.h>
#include <string.h>

struct attribute_search {
    const struct hdf5_library *call;
    const char *object;
    struct variables *variables;
    char *unit;
};

/* Returns a single number, or else NaN. A short string is put into `text`. */
static double read_value(const struct hdf5_library *call, hid_t attribute, char text[NAME_SIZE])
{
    hid_t type = call->H5Aget_type(attribute), space = call->H5Aget_space(attribute);
    H5T_class_t class =
        call->H5Sget_simple_extent_npoints(space) == 1 ? call->H5Tget_class(type) : H5T_NO_CLASS;
    double number = NAN;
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

/* As read_value(), but `absent` if the object has no such attribute. */
static double read_named(const struct hdf5_library *call, hid_t object, const char *name,
                         double absent, char text[NAME_SIZE])
{
    *text = '\0';
    if (call->H5Aexists(object, name) <= 0)
        return absent;
    hid_t attribute = call->H5Aopen(object, name, H5P_DEFAULT);
    double number = read_value(call, attribute, text);
    call->H5Idec_ref(attribute);
    return number;
}

/* What netCDF leaves where nothing was written. Bytes have no such value. */
static double default_fill(const struct hdf5_library *call, hid_t type)
{
    size_t bytes = call->H5Tget_size(type);
    if (call->H5Tget_class(type) == H5T_FLOAT)
        return 9.9692099683868690e+36;
    if (bytes < 2)
        return NAN;
    double range = ldexp(1, 8 * (int)bytes);
    return call->H5Tget_sign(type) == H5T_SGN_NONE ? range - 1 : 1 - range / 2;
}

struct packing hdf5_read_packing(const struct hdf5_library *call, hid_t file, hid_t dataset)
{
    char text[NAME_SIZE] = "";
    struct packing packing = {.scale = read_named(call, dataset, "scale_factor", 1, text),
                              .offset = read_named(call, dataset, "add_offset", 0, text)};
    if (!isfinite(packing.scale + packing.offset))
        packing = (struct packing){.scale = 1, .unread = true};

    hid_t type = call->H5Dget_type(dataset), creation = call->H5Dget_create_plist(dataset);
    double usual = default_fill(call, type), own = 0;
    bool floating = call->H5Tget_class(type) == H5T_FLOAT;
    bool single = floating && call->H5Tget_size(type) == sizeof(float);
    call->H5Pget_fill_value(creation, call->native_double, &own);
    call->H5Idec_ref(creation);
    call->H5Idec_ref(type);
    /* In a plain HDF5 file, the extreme of an integer is a sample that clipped. */
    bool netcdf = floating || own == usual || call->H5Aexists(file, "_NCProperties") > 0 ||
                  call->H5Aexists(dataset, "scale_factor") > 0;
    const double fills[] = {read_named(call, dataset, "_FillValue", netcdf ? usual : NAN, text),
                            read_named(call, dataset, "missing_value", NAN, text)};
    for (size_t i = 0; i < sizeof fills / sizeof *fills; i++)
        if (isfinite(fills[i]))
            packing.fills[packing.fill_count++] = single ? (float)fills[i] : fills[i];
    return packing;
}

bool hdf5_mark_missing(const struct packing *packing, double *values, size_t count)
{
    bool any = false;
    for (unsigned fill = 0; fill < packing->fill_count; fill++)
        for (size_t i = 0; i < count; i++)
            if (values[i] == packing->fills[fill]) {
                values[i] = NAN;
                any = true;
            }
    return any;
}

bool hdf5_is_bare_dimension(const struct hdf5_library *call, hid_t dataset)
{
    char text[NAME_SIZE] = "";
    read_named(call, dataset, "NAME", 0, text);
    return strstr(text, "netCDF dimension but not a netCDF variable");
}

bool hdf5_read_text(const struct hdf5_library *call, hid_t dataset, char text[STATED_BYTES])
{
    hid_t type = call->H5Dget_type(dataset), space = call->H5Dget_space(dataset);
    hssize_t count = call->H5Sget_simple_extent_npoints(space);
    bool string = count == 1 && call->H5Tget_class(type) == H5T_STRING;
    double codes[STATED_BYTES];
    char *held = NULL;
    memset(text, 0, STATED_BYTES);
    if (string && call->H5Tis_variable_str(type) > 0) {
        if (call->H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, &held) >= 0 && held)
            snprintf(text, STATED_BYTES, "%s", held);
        call->H5free_memory(held);
    } else if (string && call->H5Tget_size(type) < STATED_BYTES) {
        call->H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, text);
    } else if (count < STATED_BYTES && call->H5Aexists(dataset, "MATLAB_int_decode") > 0 &&
               call->H5Dread(dataset, call->native_double, H5S_ALL, H5S_ALL, H5P_DEFAULT, codes) >=
                   0) {
        for (hssize_t i = 0; i < count; i++)
            text[i] = (char)(codes[i] >= ' ' && codes[i] <= '~' ? codes[i] : ' ');
    }
    call->H5Idec_ref(type);
    call->H5Idec_ref(space);
    return *text;
}
