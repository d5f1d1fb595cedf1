/* MATLAB version 4: matrices one after another, each behind five integers and its name. */
#include "tools/recording/catalogue.h"

#include <ctype.h>

enum {
    HEADER_SIZE = 20
};

struct header {
    struct sample_type type;
    uint64_t rows, columns, name_size;
    bool numeric, complex;
};

static bool parse_header(const unsigned char *bytes, struct header *header)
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
    *header = (struct header){types[code / 10], fields[1],      fields[2],
                              fields[4],        code % 10 == 0, fields[3]};
    header->type.big_endian = big_endian;
    return true;
}

static bool recognises(const unsigned char *head, uint64_t size)
{
    struct header header;
    return size > HEADER_SIZE && parse_header(head, &header) && isgraph(head[HEADER_SIZE]) &&
           !head[HEADER_SIZE + header.name_size - 1];
}

static bool list_matrices(const struct reader *reader, struct catalogue *catalogue,
                          struct error *error)
{
    for (uint64_t at = 0; at < reader->size;) {
        unsigned char bytes[HEADER_SIZE];
        char name[NAME_SIZE + 1] = "";
        struct header header;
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
            catalogue_pass_over(catalogue, name, header.complex ? "complex" : "text or sparse");
        else if (!catalogue_add(catalogue, name, &array, error))
            return false;
        at = array.offset + header.rows * header.columns * header.type.bytes * (1 + header.complex);
    }
    return true;
}

static bool open_mat4(struct reader *reader, struct error *error)
{
    snprintf(reader->recording.format, sizeof reader->recording.format, "MATLAB v4");
    struct catalogue catalogue = {0};
    bool opened = arrays_begin(reader, sizeof(struct store), error) &&
                  list_matrices(reader, &catalogue, error) &&
                  catalogue_choose(&catalogue, reader, error);
    catalogue_clear(&catalogue);
    return opened;
}

const struct format mat4_format = {recognises, open_mat4};
