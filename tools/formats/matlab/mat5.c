/*
 * MATLAB versions 5 to 7: nested elements, each behind a tag of its type and size, and compressed
 * one variable at a time. libmatio would hold a whole compressed array in memory.
 */
#include "rt/base/text.h"
#include "tools/formats/arrays/inflate.h"
#include "tools/formats/arrays/variables.h"

#include <string.h>

enum {
    HEADER_SIZE = 128,
    ELEMENT_MATRIX = 14,
    ELEMENT_COMPRESSED = 15,
    CLASS_CELL = 1,
    CLASS_STRUCT = 2,
    CLASS_OBJECT = 3,
    CLASS_TEXT = 4,
    CLASS_DOUBLE = 6,
    CLASS_UINT64 = 15,
    FLAG_LOGICAL = 0x200,
    FLAG_COMPLEX = 0x800,
    MAX_AXES = 32,
};

struct mat {
    struct store store;
    struct inflater inflater;
    struct variables variables;
    bool big_endian;
    uint64_t stream; /* where the variable being listed is compressed, or 0 */
    unsigned visits;
};

struct element {
    unsigned type;
    uint64_t start, size, next;
};

static bool recognises(const struct reader *reader)
{
    return !memcmp(reader->head + 124, "\0\1IM", 4) || !memcmp(reader->head + 124, "\1\0MI", 4);
}

static bool read_at(struct mat *mat, unsigned cursor, uint64_t stream, uint64_t offset, void *bytes,
                    size_t size, struct error *error)
{
    const struct reader *reader = mat->store.reader;
    return stream
               ? inflater_read(&mat->inflater, reader, cursor, stream, offset, bytes, size, error)
               : reader_bytes(reader, offset, bytes, size, error);
}

static bool read_tag(struct mat *mat, uint64_t at, uint64_t end, struct element *element,
                     struct error *error)
{
    unsigned char bytes[4];
    if (!read_at(mat, SPARE_CURSOR, mat->stream, at, bytes, 4, error))
        return false;
    /* Up to four bytes of data share eight with their tag. */
    uint64_t word = bytes_unsigned(bytes, 4, mat->big_endian);
    *element = (struct element){word & 0xffff, at + 4, word >> 16, at + 8};
    if (element->size == 0) {
        if (!read_at(mat, SPARE_CURSOR, mat->stream, at + 4, bytes, 4, error))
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
           read_at(mat, SPARE_CURSOR, mat->stream, element->start, bytes,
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
    return array_fits(&array, data->size) ? variables_add(&mat->variables, name, &array, error)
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
        variables_skip(&mat->variables, name, "too many members");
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
    if (++mat->visits > MAX_VISITS)
        return reader_too_many(MAX_VISITS, "variables and fields", error);
    if (matrix->size == 0)
        return true;

    uint64_t end = matrix->start + matrix->size;
    struct element element = {.next = matrix->start};
    unsigned char bytes[4 * MAX_AXES + 1] = {0};
    if (!read_next(mat, &element, end, bytes, 4, error))
        return false;
    unsigned flags = bytes_unsigned(bytes, 4, mat->big_endian), class = flags & 0xff;
    memset(bytes, 0, 4);
    if (!read_next(mat, &element, end, bytes, sizeof bytes - 1, error))
        return false;
    if (class > CLASS_UINT64) {
        /* Tables and other objects have their name in place of their dimensions. */
        variables_skip_object(&mat->variables, path ? path : (char *)bytes);
        return true;
    }

    struct shape shape = SHAPE_EMPTY;
    for (unsigned i = 0; i < element.size / 4 && i < MAX_AXES; i++)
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

    if (class == CLASS_OBJECT) {
        variables_skip_object(&mat->variables, name);
        return true;
    }
    if (class == CLASS_TEXT) {
        char text[STATED_BYTES] = "";
        bool read =
            !variables_names_rate(name) || read_next(mat, &element, end, text, sizeof text, error);
        variables_add_text(&mat->variables, name, text, sizeof text);
        return read;
    }
    const char *flaw = class < CLASS_DOUBLE   ? "sparse, or of many dimensions"
                       : flags & FLAG_COMPLEX ? "complex"
                       : flags & FLAG_LOGICAL ? "logical"
                       : shape.axes > 2       ? "more than two dimensions"
                                              : NULL;
    if (flaw)
        variables_skip(&mat->variables, name, flaw);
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
            if (!read_tag(mat, 0, element.size * MAX_INFLATION, &element, error))
                return false;
        }
        if (!list_matrix(mat, &element, NULL, 0, error))
            return false;
    }
    return true;
}

static bool fetch(struct store *store, const struct array *array, unsigned cursor, uint64_t first,
                  size_t count, void *bytes, struct error *error)
{
    return read_at((struct mat *)store, cursor, array->part,
                   array->offset + first * array->type.bytes, bytes, count * array->type.bytes,
                   error);
}

static bool verify(struct store *store, struct error *error)
{
    return inflater_verify(&((struct mat *)store)->inflater, store->reader, error);
}

static void close_mat(struct store *store)
{
    inflater_clear(&((struct mat *)store)->inflater);
}

static bool open_mat5(struct reader *reader, struct error *error)
{
    struct mat *mat = arrays_begin(reader, sizeof *mat, error);
    if (!mat)
        return false;
    mat->store = (struct store){fetch, verify, close_mat, reader};
    mat->big_endian = reader->head[HEADER_SIZE - 2] == 'M';
    reader_describe(reader, "MATLAB v5");
    return list_variables(mat, error) && variables_choose(&mat->variables, reader, error);
}

const struct format mat5_format = {recognises, open_mat5};
