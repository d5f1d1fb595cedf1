/*
 * The HDF5 library, loaded when a file needs it. Linked in, it and the thirty libraries that it
 * needs would slow the start of every command.
 */
#pragma once

#include "tools/formats/arrays/variables.h"

#include <hdf5/serial/hdf5.h>

/* clang-format off */
#define HDF5_FUNCTIONS(X) \
    X(H5open) X(H5Eset_auto2) X(H5Fopen) X(H5Idec_ref) X(H5Iget_type) X(H5Literate) X(H5Oopen) \
    X(H5Aexists) X(H5Dopen2) X(H5Dread) X(H5Dget_space) X(H5Dget_type) X(H5Dget_create_plist) \
    X(H5Tget_class) X(H5Tget_size) X(H5Sget_simple_extent_ndims) X(H5Sget_simple_extent_dims) \
    X(H5Screate_simple) X(H5Sselect_hyperslab) X(H5Pcreate) X(H5Pget_chunk) X(H5Pget_layout) \
    X(H5Pget_external_count) X(H5Pset_chunk_cache) X(H5Aiterate2) X(H5Aopen) \
    X(H5Aread) X(H5Aget_type) X(H5Aget_space) X(H5Sget_simple_extent_npoints) \
    X(H5Tis_variable_str) X(H5free_memory) X(H5Tget_nmembers) X(H5Tget_member_name) \
    X(H5Tget_member_class) X(H5Tcreate) X(H5Tinsert) X(H5Pget_nfilters) X(H5Pget_filter2) \
    X(H5Zfilter_avail) X(H5Tget_sign) X(H5Pget_fill_value)
/* clang-format on */

struct hdf5_library {
#define HDF5_MEMBER(name) __typeof__(name) *(name);
    HDF5_FUNCTIONS(HDF5_MEMBER)
    hid_t native_double, dataset_access;
};

/* The same for every caller. NULL if it is not installed. */
const struct hdf5_library *hdf5_library(struct error *error);

/*
 * Remembers the rates in the attributes of the object `name`. For a dataset, `unit` takes its unit.
 * For a group it is NULL.
 */
void hdf5_read_attributes(const struct hdf5_library *call, hid_t object, const char *name,
                          struct variables *variables, char unit[UNIT_SIZE]);

/* How a dataset's numbers are stored, by netCDF's conventions. */
struct packing {
    double scale, offset; /* value = scale * stored + offset */
    bool unread;          /* one of the two is given, but not as a single number */
    unsigned fill_count;
    double fills[2]; /* stored numbers that stand for no value */
};
struct packing hdf5_read_packing(const struct hdf5_library *call, hid_t file, hid_t dataset);

/* Turns the fill values among stored numbers into NaN, and returns whether there were any. */
bool hdf5_mark_missing(const struct packing *packing, double *values, size_t count);

/* netCDF keeps a dataset of zeros for a dimension that has no variable. */
bool hdf5_is_bare_dimension(const struct hdf5_library *call, hid_t dataset);

/* Whether the dataset is a short string, or an array of MATLAB's characters. */
bool hdf5_read_text(const struct hdf5_library *call, hid_t dataset, char text[STATED_BYTES]);
