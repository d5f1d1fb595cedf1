/* MATLAB version 4: matrices one after another, each behind five integers and its name. */
#include "tools/formats/arrays/variables.h"

#include <ctype.h>

enum {
    HEADER_SIZE = 20
};

struct mat4 {
    struct store store;
    struct variables variables;
};

struct mat4_header {
    struct sample_type type;
    uint64_t rows, columns, name_size;
    bool numeric, complex;
};

static bool parse_header(const unsigned char *bytes, struct mat4_header *header)
{
    static const struct sample_type types[] = {
        {SAMPLE_FLOAT, 8, false},  {SAMPLE_FLOAT, 4, false},    {SAMPLE_SIGNED, 4, false},
        {SAMPLE_SIGNED, 2, false}, {SAMPLE_UNSIGNED, 2, false}, {SAMPLE_UNSIGNED, 1, false}};
    /* The first integer's decimal digits: byte order, 0, type, and numeric, text or sparse. */
    bool big_endian = bytes_unsigned(bytes, 4, true) / 100 == 10;
    uint64_t fields[5];
    for (int i = 0; i < 5; i++)
        fields[i] = bytes_unsigned(bytes + 4 * i, 4, big_endian);
    uint64_t code = fields[0] - (big_endian ? 1000 : 0);
    if (code >= 60 || code % 10 > 2 || fields[3] > 1 || fields[4] < 2 || fields[4] > NAME_SIZE)
        return false;
    *header = (struct mat4_header){types[code / 10], fields[1],      fields[2],
                                   fields[4],        code % 10 == 0, fields[3]};
    header->type.big_endian = big_endian;
    return true;
}

static bool recognises(const struct reader *reader)
{
    struct mat4_header header;
    return reader->size > HEADER_SIZE && parse_header(reader->head, &header) &&
           isgraph(reader->head[HEADER_SIZE]) && !reader->head[HEADER_SIZE + header.name_size - 1];
}

static bool list_matrices(const struct reader *reader, struct variables *variables,
                          struct error *error)
{
    for (uint64_t at = 0; at < reader->size;) {
        unsigned char bytes[HEADER_SIZE];
        char name[NAME_SIZE + 1] = "";
        struct mat4_header header;
        if (!reader_bytes(reader, at, bytes, sizeof bytes, error))
            return false;
        if (!parse_header(bytes, &header))
            return reader_damaged(error);
        if (!reader_bytes(reader, at + HEADER_SIZE, name, header.name_size, error))
            return false;

        struct array array =
            array_shaped(&(struct shape){2, {header.rows, header.columns}}, true, header.type);
        array.offset = at + HEADER_SIZE + header.name_size;
        if (!array_fits(&array, (reader->size - array.offset) / (1 + header.complex)))
            return reader_damaged(error);
        if (!header.numeric || header.complex)
            variables_skip(variables, name, header.complex ? "complex" : "text or sparse");
        else if (!variables_add(variables, name, &array, error))
            return false;
        at = array.offset + header.rows * header.columns * header.type.bytes * (1 + header.complex);
    }
    return true;
}

static bool open_mat4(struct reader *reader, struct error *error)
{
    reader_describe(reader, "MATLAB v4");
    struct mat4 *mat = arrays_begin(reader, sizeof *mat, error);
    return mat && list_matrices(reader, &mat->variables, error) &&
           variables_choose(&mat->variables, reader, error);
}

const struct format mat4_format = {recognises, open_mat4};
