/* NumPy's .npy: a Python dictionary that describes one array, and then the array. */
#include "tools/formats/numpy/npy.h"

#include "rt/base/text.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static bool recognises(const struct reader *reader)
{
    return !memcmp(reader->head, NPY_MAGIC, strlen(NPY_MAGIC));
}

/* What follows the key and its colon. */
static const char *value_of(const char *header, const char *key)
{
    const char *found = strstr(header, key);
    return found ? found + strlen(key) + strspn(found + strlen(key), "'\": ") : "";
}

static bool parse_type(const char *text, struct sample_type *type, struct error *error)
{
    if (*text == '[')
        return error_set(error, "the array has named fields: save a plain one, such as "
                                "numpy.lib.recfunctions.structured_to_unstructured() gives");
    bool known = text[0] && strchr("<>|=", text[0]) && text[1] && strchr("iuf", text[1]) &&
                 text[2] && strchr(text[1] == 'f' ? "248" : "1248", text[2]) &&
                 !isdigit((unsigned char)text[3]);
    if (!known) {
        char name[16];
        snprintf(name, sizeof name, "%.*s", (int)strcspn(text, "'\""), text);
        return error_set(error,
                         "the array's type is '%s': save real numbers, as with "
                         "astype(float)",
                         SHOWN(name));
    }
    type->kind = text[1] == 'f' ? SAMPLE_FLOAT : text[1] == 'i' ? SAMPLE_SIGNED : SAMPLE_UNSIGNED;
    type->bytes = text[2] - '0';
    type->big_endian = text[0] == '>';
    return true;
}

static bool parse_shape(const char *text, struct shape *shape, struct error *error)
{
    bool opened = *text == '(';
    for (text += strspn(text, "( "); isdigit((unsigned char)*text); text += strspn(text, "L, ")) {
        char *end;
        shape_extend(shape, strtoull(text, &end, 10));
        text = end;
    }
    if (!opened || *text != ')')
        return error_set(error, "this .npy header is damaged: it gives no shape");
    return shape->axes <= 2 ||
           error_set(error, "the array has %u dimensions: save frames by channels", shape->axes);
}

bool npy_describe(const char *head, uint64_t size, struct array *array, struct error *error)
{
    unsigned version = (unsigned char)head[6], start = version == 1 ? 10 : 12;
    if (size < start || memcmp(head, NPY_MAGIC, strlen(NPY_MAGIC)) != 0)
        return reader_damaged(error);
    if (version < 1 || version > 3)
        return error_set(
            error, "version %u of the .npy format is not read: save version 3 or older", version);
    const char *header = head + start;
    struct sample_type type = SAMPLE_DOUBLE;
    struct shape shape = SHAPE_EMPTY;
    if (!parse_type(value_of(header, "descr"), &type, error) ||
        !parse_shape(value_of(header, "shape"), &shape, error))
        return false;

    *array = array_shaped(&shape, *value_of(header, "fortran_order") == 'T', type);
    array->offset = start + bytes_unsigned(head + 8, start - 8, false);
    return (array->offset <= size && array_fits(array, size - array->offset)) ||
           error_set(error,
                     "the file is cut short: its header claims %" PRIu64 " by %" PRIu64
                     " numbers, in %" PRIu64 " bytes",
                     array->length, array->width, size);
}

const char *npy_text(const char *head, uint64_t size)
{
    enum {
        START = 10 /* of a header of version 1 */
    };
    uint64_t offset = START + bytes_unsigned(head + 8, 2, false);
    const char *type = value_of(head + START, "descr");
    return head[6] == 1 && offset <= size && *type && (type[1] == 'U' || type[1] == 'S')
               ? head + offset
               : NULL;
}

static bool open_npy(struct reader *reader, struct error *error)
{
    char head[NPY_LONGEST_HEADER + 1] = "";
    struct array array = {0};
    if (!reader_bytes(reader, 0, head,
                      reader->size < NPY_LONGEST_HEADER ? reader->size : NPY_LONGEST_HEADER,
                      error) ||
        !npy_describe(head, reader->size, &array, error))
        return false;
    sample_describe(array.type, "NumPy", &reader->recording);
    return arrays_begin(reader, sizeof(struct store), error) &&
           arrays_add_table(reader, &array, error);
}

const struct format npy_format = {recognises, open_npy};
