/*
 * MATLAB versions 5 to 7: nested elements, each behind a tag of its type and size, and compressed
 * one variable at a time. libmatio would hold a whole compressed array in memory.
 */
#include "rt/base/text.h"
#include "tools/recording/catalogue.h"
#include "tools/recording/inflow.h"

#include <string.h>

enum {
    HEADER_SIZE = 128,
    ELEMENT_MATRIX = 14,
    ELEMENT_COMPRESSED = 15,
    CLASS_CELL = 1,
    CLASS_STRUCT = 2,
    CLASS_TEXT = 4,
    CLASS_DOUBLE = 6,
    CLASS_UINT64 = 15,
    FLAG_LOGICAL = 0x200,
    FLAG_COMPLEX = 0x800,
    MOST_AXES = 32,
    MOST_INFLATION = 1032, /* that deflate can reach */
    MOST_VISITS = 16 * MAX_ARRAYS,
};

struct mat {
    struct store store;
    struct inflow inflow;
    struct catalogue catalogue;
    bool big_endian;
    uint64_t stream; /* where the variable being listed is compressed, or 0 */
    unsigned visits;
};

struct element {
    unsigned type;
    uint64_t start, size, next;
};

static bool recognises(const unsigned char *head, uint64_t size)
{
    (void)size;
    return !memcmp(head + 124, "\0\1IM", 4) || !memcmp(head + 124, "\1\0MI", 4);
}

static bool read_at(struct mat *mat, unsigned lane, uint64_t stream, uint64_t offset, void *bytes,
                    size_t size, struct error *error)
{
    const struct reader *reader = mat->store.reader;
    return stream ? inflow_read(&mat->inflow, reader, lane, stream, offset, bytes, size, error)
                  : reader_bytes(reader, offset, bytes, size, error);
}

static bool read_tag(struct mat *mat, uint64_t at, uint64_t end, struct element *element,
                     struct error *error)
{
    unsigned char bytes[4];
    if (!read_at(mat, SPARE_LANE, mat->stream, at, bytes, 4, error))
        return false;
    /* Up to four bytes of data share eight with their tag. */
    uint64_t word = bytes_unsigned(bytes, 4, mat->big_endian);
    *element = (struct element){word & 0xffff, at + 4, word >> 16, at + 8};
    if (element->size == 0) {
        if (!read_at(mat, SPARE_LANE, mat->stream, at + 4, bytes, 4, error))
            return false;
        element->start = at + 8;
        element->size = bytes_unsigned(bytes, 4, mat->big_endian);
        element->next = element->start + (element->size + 7) / 8 * 8;
    }
    uint64_t stop = element->start + element->size;
    return (stop <= end && stop <= element->next) || reader_damaged(error);
}

/* Reads as much of the element after `element` as fits, and moves on to it. */
static bool read_next(struct mat *mat, struct element *element, uint64_t end, void *bytes,
                      size_t room, struct error *error)
{
    return read_tag(mat, element->next, end, element, error) &&
           read_at(mat, SPARE_LANE, mat->stream, element->start, bytes,
                   element->size < room ? element->size : room, error);
}

/* MATLAB stores whole numbers in the smallest type that holds them, whatever their class. */
static bool list_numbers(struct mat *mat, const char *name, const struct shape *shape,
                         const struct element *data, struct error *error)
{
    static const struct sample_type types[] = {
        [1] = {SAMPLE_SIGNED, 1, false},  [2] = {SAMPLE_UNSIGNED, 1, false},
        [3] = {SAMPLE_SIGNED, 2, false},  [4] = {SAMPLE_UNSIGNED, 2, false},
        [5] = {SAMPLE_SIGNED, 4, false},  [6] = {SAMPLE_UNSIGNED, 4, false},
        [7] = {SAMPLE_FLOAT, 4, false},   [9] = {SAMPLE_FLOAT, 8, false},
        [12] = {SAMPLE_SIGNED, 8, false}, [13] = {SAMPLE_UNSIGNED, 8, false}};
    if (data->type >= sizeof types / sizeof *types || !types[data->type].bytes)
        return reader_damaged(error);
    struct array array = array_shaped(shape, true, types[data->type]);
    array.type.big_endian = mat->big_endian;
    array.offset = data->start;
    array.part = mat->stream;
    return array_fits(&array, data->size) ? catalogue_add(&mat->catalogue, name, &array, error)
                                          : reader_damaged(error);
}

static bool list_matrix(struct mat *mat, const struct element *matrix, const char *path, int depth,
                        struct error *error);

/* The members of a cell array, or of a struct array, which has the names of its fields first. */
static bool list_members(struct mat *mat, struct element element, uint64_t end, const char *name,
                         uint64_t count, bool is_struct, int depth, struct error *error)
{
    unsigned char bytes[4] = {0};
    char fields[16384] = "";
    if (is_struct && (!read_next(mat, &element, end, bytes, sizeof bytes, error) ||
                      !read_next(mat, &element, end, fields, sizeof fields, error)))
        return false;
    uint64_t width = bytes_unsigned(bytes, 4, mat->big_endian);
    uint64_t field_count = !is_struct ? 1 : width ? element.size / width : 0;
    if (count > MAX_CHANNELS || depth == MAX_NESTING ||
        (is_struct && element.size > sizeof fields)) {
        catalogue_pass_over(&mat->catalogue, name, "too many members");
        return true;
    }
    for (unsigned i = 0; i < count * field_count; i++) {
        char path[NAME_SIZE] = "";
        text_append(path, sizeof path, "%s", name);
        if (count > 1 || !is_struct)
            text_append(path, sizeof path, is_struct ? "(%u)" : "{%u}",
                        1 + i / (unsigned)field_count);
        if (is_struct)
            text_append(path, sizeof path, ".%.*s", (int)width, fields + i % field_count * width);
        if (!read_tag(mat, element.next, end, &element, error) ||
            !list_matrix(mat, &element, path, depth + 1, error))
            return false;
    }
    return true;
}

static bool list_matrix(struct mat *mat, const struct element *matrix, const char *path, int depth,
                        struct error *error)
{
    if (matrix->type != ELEMENT_MATRIX)
        return reader_damaged(error);
    if (++mat->visits > MOST_VISITS)
        return error_set(error,
                         "it has more than the limit of %d variables and fields: save "
                         "the microphones alone",
                         MOST_VISITS);
    if (matrix->size == 0)
        return true;

    uint64_t end = matrix->start + matrix->size;
    struct element element = {.next = matrix->start};
    unsigned char bytes[4 * MOST_AXES + 1] = {0};
    if (!read_next(mat, &element, end, bytes, 4, error))
        return false;
    unsigned flags = bytes_unsigned(bytes, 4, mat->big_endian), class = flags & 0xff;
    memset(bytes, 0, 4);
    if (!read_next(mat, &element, end, bytes, sizeof bytes - 1, error))
        return false;
    if (class > CLASS_UINT64) {
        /* Tables and other objects have their name in place of their dimensions. */
        catalogue_pass_over(&mat->catalogue, path ? path : (char *)bytes, "a table or an object");
        return true;
    }

    struct shape shape = SHAPE_EMPTY;
    for (unsigned i = 0; i < element.size / 4 && i < MOST_AXES; i++)
        shape_extend(&shape, bytes_unsigned(bytes + 4 * i, 4, mat->big_endian));
    char own_name[NAME_SIZE] = "";
    if (!read_next(mat, &element, end, own_name, sizeof own_name - 1, error))
        return false;
    const char *name = path ? path : own_name;
    if (!*name)
        return true; /* the workspace of the objects */
    if (shape.axes <= 2 && (class == CLASS_CELL || class == CLASS_STRUCT))
        return list_members(mat, element, end, name, shape.extents[0] * shape.extents[1],
                            class == CLASS_STRUCT, depth, error);

    const char *flaw = class == CLASS_TEXT    ? "text"
                       : class < CLASS_DOUBLE ? "sparse or an object"
                       : flags & FLAG_COMPLEX ? "complex"
                       : flags & FLAG_LOGICAL ? "logical"
                       : shape.axes > 2       ? "more than two dimensions"
                                              : NULL;
    if (flaw)
        catalogue_pass_over(&mat->catalogue, name, flaw);
    return flaw || (read_tag(mat, element.next, end, &element, error) &&
                    list_numbers(mat, name, &shape, &element, error));
}

static bool list_variables(struct mat *mat, struct error *error)
{
    uint64_t size = mat->store.reader->size;
    for (uint64_t at = HEADER_SIZE; at + 8 <= size;) {
        struct element element;
        mat->stream = 0;
        if (!read_tag(mat, at, size, &element, error))
            return false;
        at = element.next;
        if (element.type == ELEMENT_COMPRESSED) {
            at = element.start + element.size;
            mat->stream = element.start;
            if (!read_tag(mat, 0, element.size * MOST_INFLATION, &element, error))
                return false;
        }
        if (!list_matrix(mat, &element, NULL, 0, error))
            return false;
    }
    return true;
}

static bool fetch(struct store *store, const struct array *array, unsigned lane, uint64_t first,
                  size_t count, void *bytes, struct error *error)
{
    return read_at((struct mat *)store, lane, array->part,
                   array->offset + first * array->type.bytes, bytes, count * array->type.bytes,
                   error);
}

static bool verify(struct store *store, struct error *error)
{
    return inflow_verify(&((struct mat *)store)->inflow, store->reader, error);
}

static void close_mat(struct store *store)
{
    inflow_clear(&((struct mat *)store)->inflow);
    catalogue_clear(&((struct mat *)store)->catalogue);
}

static bool open_mat5(struct reader *reader, struct error *error)
{
    struct mat *mat = arrays_begin(reader, sizeof *mat, error);
    char order;
    if (!mat || !reader_bytes(reader, HEADER_SIZE - 2, &order, 1, error))
        return false;
    mat->store = (struct store){fetch, verify, close_mat, reader};
    mat->big_endian = order == 'M';
    snprintf(reader->recording.format, sizeof reader->recording.format, "MATLAB v5");
    return list_variables(mat, error) && catalogue_choose(&mat->catalogue, reader, error);
}

const struct format mat5_format = {recognises, open_mat5};
