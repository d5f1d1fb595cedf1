/* Plain HDF5, and MATLAB version 7.3: HDF5 with structs as groups and the axes reversed. */
#include "rt/base/text.h"
#include "tools/formats/arrays/variables.h"
#include "tools/formats/hdf5/library.h"

#include <stdlib.h>
#include <string.h>

enum {
    LEAST_USER_BLOCK = 512, /* bytes */
    MAX_CACHE = 1 << 30,    /* bytes */
    CACHE_SLOTS = 4099,     /* a prime, as HDF5 advises */
};

struct dataset {
    char *path;
    char *member; /* of a compound type, or NULL */
    size_t cache; /* bytes: enough that no chunk is inflated twice */
    hid_t id;     /* 0 until it is read */
    struct packing packing;
};

struct hdf5 {
    struct store store;
    const struct hdf5_library *call;
    hid_t file;
    bool matlab;
    struct variables variables;
    struct dataset datasets[MAX_ARRAYS + 1];
    unsigned visits;
};

struct visit {
    struct hdf5 *hdf5;
    const char *path;
    int depth;
    struct error *error;
};

/* The signature comes first, or after a user block of 512 bytes times a power of two. */
static bool recognises(const struct reader *reader)
{
    char signature[8];
    for (uint64_t at = 0; at + sizeof signature <= reader->size;
         at = at ? 2 * at : LEAST_USER_BLOCK)
        if (reader_bytes(reader, at, signature, sizeof signature, &(struct error){}) &&
            !memcmp(signature, "\x89HDF\r\n\x1a\n", sizeof signature))
            return true;
    return !memcmp(reader->head + 124, "\0\2IM", 4);
}

/* Returns the rank, or -1. */
static int extents_of(const struct hdf5_library *call, hid_t space, hsize_t extents[H5S_MAX_RANK])
{
    int rank = call->H5Sget_simple_extent_ndims(space);
    return rank < 0 || rank > H5S_MAX_RANK ? -1
                                           : call->H5Sget_simple_extent_dims(space, extents, NULL);
}

/* One row of chunks across the channels, twice over. 0 if the samples lie in other files. */
static double cache_for(const struct hdf5_library *call, hid_t id, int rank, const hsize_t *extents,
                        const struct array *array, size_t bytes)
{
    hid_t creation = call->H5Dget_create_plist(id);
    hsize_t chunk[H5S_MAX_RANK];
    H5D_layout_t layout = call->H5Pget_layout(creation);
    double cache = layout != H5D_VIRTUAL && call->H5Pget_external_count(creation) == 0;
    if (layout == H5D_CHUNKED && call->H5Pget_chunk(creation, rank, chunk) == rank) {
        cache = 2.0 * bytes;
        for (int i = 0; i < rank; i++)
            cache *= (double)chunk[i] + (extents[i] == array->length ? 0 : extents[i] - 1);
    }
    call->H5Idec_ref(creation);
    return cache;
}

static bool add_dataset(const struct visit *visit, struct array *array, const char *name,
                        struct dataset dataset)
{
    struct hdf5 *hdf5 = visit->hdf5;
    array->part = hdf5->variables.count;
    struct dataset *kept = &hdf5->datasets[array->part];
    free(kept->path);
    free(kept->member);
    *kept = (struct dataset){.path = strdup(dataset.path),
                             .member = dataset.member ? strdup(dataset.member) : NULL,
                             .cache = dataset.cache,
                             .packing = dataset.packing};
    return kept->path && (kept->member || !dataset.member)
               ? variables_add(&hdf5->variables, name, array, visit->error)
               : error_set(visit->error, "out of memory");
}

/* Each column of a table of records is an array of its own, named as a field. */
static bool add_members(const struct visit *visit, hid_t id, struct array *array, const char *name,
                        struct dataset dataset)
{
    const struct hdf5_library *call = visit->hdf5->call;
    hid_t type = call->H5Dget_type(id);
    bool added = true;
    for (int i = 0, count = call->H5Tget_nmembers(type); added && i < count; i++) {
        if (!(dataset.member = call->H5Tget_member_name(type, i)))
            break;
        char field[2 * NAME_SIZE];
        snprintf(field, sizeof field, "%s.%.100s", name, dataset.member);
        H5T_class_t class = call->H5Tget_member_class(type, i);
        bool complex = count == 2 && i == 0 &&
                       (!strcmp(dataset.member, "r") || !strcmp(dataset.member, "real"));
        if (complex)
            variables_skip(&visit->hdf5->variables, name, "complex");
        else if (class == H5T_FLOAT || class == H5T_INTEGER)
            added = add_dataset(visit, array, field, dataset);
        else
            variables_skip(&visit->hdf5->variables, field, "not a single number");
        call->H5free_memory(dataset.member);
        if (complex)
            break;
    }
    call->H5Idec_ref(type);
    return added;
}

static bool list_dataset(const struct visit *visit, hid_t id, char *path, const char *name)
{
    struct hdf5 *hdf5 = visit->hdf5;
    const struct hdf5_library *call = hdf5->call;
    hid_t type = call->H5Dget_type(id), space = call->H5Dget_space(id);
    H5T_class_t class = call->H5Tget_class(type);
    size_t bytes = call->H5Tget_size(type);
    hsize_t extents[H5S_MAX_RANK];
    int rank = extents_of(call, space, extents);
    call->H5Idec_ref(type);
    call->H5Idec_ref(space);

    struct shape shape = SHAPE_EMPTY;
    for (int i = 0; i < rank; i++)
        shape_extend(&shape, extents[hdf5->matlab ? rank - 1 - i : i]);
    struct array array = array_shaped(&shape, hdf5->matlab, SAMPLE_DOUBLE);
    double cache = cache_for(call, id, rank, extents, &array, bytes);
    double most = (double)hdf5->store.reader->size * MAX_INFLATION;
    if (call->H5Aexists(id, "MATLAB_object_decode") > 0) {
        variables_skip_object(&hdf5->variables, name);
        return true;
    }
    char text[STATED_BYTES];
    if (variables_names_rate(name) && hdf5_read_text(call, id, text)) {
        variables_add_text(&hdf5->variables, name, text, strlen(text));
        return true;
    }
    bool real = (class == H5T_FLOAT || class == H5T_INTEGER) && bytes <= sizeof(long double);
    const char *flaw = rank < 0 || (!real && class != H5T_COMPOUND)   ? "not real numbers"
                       : call->H5Aexists(id, "MATLAB_int_decode") > 0 ? "text or logical"
                       : hdf5_is_bare_dimension(call, id)             ? "a dimension"
                       : call->H5Aexists(id, "MATLAB_empty") > 0      ? "empty"
                       : shape.axes > 2                               ? "more than two dimensions"
                       : cache == 0                                   ? "kept in another file"
                       : (double)array.length * (double)array.width * bytes > most
                           ? "larger than the file can hold"
                       : cache > MAX_CACHE || cache > 8 * most ? "chunks above the limit of 256 MB"
                                                               : NULL;
    if (flaw) {
        variables_skip(&hdf5->variables, name, flaw);
        return true;
    }
    hdf5_read_attributes(call, id, name, &hdf5->variables, array.unit);
    struct dataset dataset = {.path = path, .cache = (size_t)cache};
    if (real) {
        dataset.packing = hdf5_read_packing(call, hdf5->file, id);
        array.scale = dataset.packing.scale;
        array.bias = dataset.packing.offset;
    }
    return real ? add_dataset(visit, &array, name, dataset)
                : add_members(visit, id, &array, name, dataset);
}

static herr_t list_link(hid_t group, const char *link, const H5L_info_t *info, void *context);

static herr_t list_group(struct visit *visit, hid_t id, const char *name)
{
    const struct hdf5_library *call = visit->hdf5->call;
    hdf5_read_attributes(call, id, name, &visit->hdf5->variables, NULL);
    return call->H5Literate(id, H5_INDEX_NAME, H5_ITER_INC, NULL, list_link, visit);
}

/* Returns 1 on an error, which stops the walk. Links that lead elsewhere are not followed. */
static herr_t list_link(hid_t group, const char *link, const H5L_info_t *info, void *context)
{
    const struct visit *visit = context;
    struct hdf5 *hdf5 = visit->hdf5;
    const struct hdf5_library *call = hdf5->call;
    if (++hdf5->visits > MAX_VISITS)
        return !reader_too_many(MAX_VISITS, "variables and fields", visit->error);
    char path[NAME_SIZE], name[NAME_SIZE];
    if (info->type != H5L_TYPE_HARD || *link == '#' || visit->depth == MAX_NESTING ||
        snprintf(path, sizeof path, "%s/%s", visit->path, link) >= (int)sizeof path)
        return 0;
    snprintf(name, sizeof name, "%s", path + 1);
    for (char *slash = name; (slash = strchr(slash, '/'));)
        *slash = '.';

    hid_t id = call->H5Oopen(group, link, H5P_DEFAULT);
    if (id < 0)
        return -1;
    herr_t result = 0;
    struct visit deeper = {hdf5, path, visit->depth + 1, visit->error};
    if (call->H5Iget_type(id) == H5I_DATASET)
        result = !list_dataset(visit, id, path, name);
    else if (call->H5Aexists(id, "MATLAB_sparse") > 0)
        variables_skip(&hdf5->variables, name, "sparse");
    else if (call->H5Iget_type(id) == H5I_GROUP)
        result = list_group(&deeper, id, name);
    call->H5Idec_ref(id);
    return result;
}

/* The samples are whole rows, or part of one row, so they make one box. */
static hid_t select_box(const struct hdf5_library *call, hid_t space, uint64_t first, size_t count)
{
    hsize_t extents[H5S_MAX_RANK], start[H5S_MAX_RANK], size[H5S_MAX_RANK];
    int rank = extents_of(call, space, extents);
    for (int i = rank - 1; i >= 0; i--) {
        start[i] = first % extents[i];
        size[i] = count < extents[i] ? count : extents[i];
        first /= extents[i];
        count /= size[i];
    }
    if (rank > 0 && call->H5Sselect_hyperslab(space, H5S_SELECT_SET, start, NULL, size, NULL) < 0)
        return -1;
    return rank < 0 ? -1 : call->H5Screate_simple(rank, size, NULL);
}

/* Names the filter that the library lacks, or else says that the file is damaged. */
static bool explain_failure(const struct hdf5_library *call, hid_t id, const char *name,
                            struct error *error)
{
    hid_t creation = call->H5Dget_create_plist(id);
    char filter[NAME_SIZE] = "";
    bool lacking = false;
    for (int i = 0, count = call->H5Pget_nfilters(creation); i < count && !lacking; i++)
        lacking = call->H5Zfilter_avail(call->H5Pget_filter2(creation, i, NULL, NULL, NULL,
                                                             sizeof filter, filter, NULL)) == 0;
    call->H5Idec_ref(creation);
    if (!lacking)
        return error_set(error, "%s is damaged: copy or save it again", SHOWN(name));
    return error_set(
        error,
        "%s is compressed with the HDF5 filter '%s', which is not installed: save "
        "it with compression='gzip' or none, or set HDF5_PLUGIN_PATH to that filter's folder",
        SHOWN(name), SHOWN(filter));
}

static bool fetch(struct store *store, const struct array *array, unsigned cursor, uint64_t first,
                  size_t count, void *bytes, struct error *error)
{
    (void)cursor;
    struct hdf5 *hdf5 = (struct hdf5 *)store;
    const struct hdf5_library *call = hdf5->call;
    struct dataset *dataset = &hdf5->datasets[array->part];
    if (dataset->id == 0) {
        hid_t access = call->H5Pcreate(call->dataset_access);
        call->H5Pset_chunk_cache(access, CACHE_SLOTS, dataset->cache + 65536, 1);
        dataset->id = call->H5Dopen2(hdf5->file, dataset->path, access);
        call->H5Idec_ref(access);
    }
    hid_t space = call->H5Dget_space(dataset->id), box = select_box(call, space, first, count);
    hid_t type =
        dataset->member ? call->H5Tcreate(H5T_COMPOUND, sizeof(double)) : call->native_double;
    if (dataset->member)
        call->H5Tinsert(type, dataset->member, 0, call->native_double);
    bool read = box >= 0 && call->H5Dread(dataset->id, type, box, space, H5P_DEFAULT, bytes) >= 0;
    if (dataset->member)
        call->H5Idec_ref(type);
    call->H5Idec_ref(box);
    call->H5Idec_ref(space);
    if (read && hdf5_mark_missing(&dataset->packing, bytes, count) && cursor != SPARE_CURSOR)
        reader_warn(store->reader, "its fill values are taken as missing samples");
    if (dataset->packing.unread && cursor != SPARE_CURSOR)
        reader_warn(store->reader,
                    "the scale_factor or add_offset of %s is no single number, and neither is "
                    "applied: use input.scale",
                    SHOWN(array->name));
    return read || explain_failure(call, dataset->id, array->name, error);
}

static void close_hdf5(struct store *store)
{
    struct hdf5 *hdf5 = (struct hdf5 *)store;
    for (size_t i = 0; i <= hdf5->variables.count; i++) {
        if (hdf5->datasets[i].id > 0)
            hdf5->call->H5Idec_ref(hdf5->datasets[i].id);
        free(hdf5->datasets[i].path);
        free(hdf5->datasets[i].member);
    }
    if (hdf5->file > 0)
        hdf5->call->H5Idec_ref(hdf5->file);
}

static bool open_hdf5(struct reader *reader, struct error *error)
{
    enum {
        READ_ONLY = 0 /* H5F_ACC_RDONLY, whose macro calls the library */
    };
    if (reader->unpacked)
        return error_set(error,
                         "it is an HDF5 or MATLAB v7.3 file within gzip: unpack it with gunzip");
    struct hdf5 *hdf5 = arrays_begin(reader, sizeof *hdf5, error);
    if (!hdf5 || !(hdf5->call = hdf5_library(error)))
        return false;
    hdf5->store = (struct store){fetch, NULL, close_hdf5, reader};
    hdf5->matlab = !memcmp(reader->head, "MATLAB", 6);
    reader_describe(reader, "%s", hdf5->matlab ? "MATLAB v7.3" : "HDF5");

    hdf5->file = hdf5->call->H5Fopen(reader->path, READ_ONLY, H5P_DEFAULT);
    struct visit root = {hdf5, "", 0, error};
    herr_t result = list_group(&root, hdf5->file, "");
    if (result < 0)
        return error_set(error, "the file is cut short, damaged, or still being written");
    return result == 0 && variables_choose(&hdf5->variables, reader, error);
}

const struct format hdf5_format = {recognises, open_hdf5};
