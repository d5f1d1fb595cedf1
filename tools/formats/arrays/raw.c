/* Bare interleaved samples, in the format and the width that the settings give. */
#include "rt/source/format.h"
#include "tools/formats/arrays/arrays.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

/* A daemon's settings may give input.format too, so a table in text must stay one. */
static bool recognises(const struct reader *reader)
{
    size_t count = reader->size < HEAD_BYTES ? reader->size : HEAD_BYTES, ascii = 0, others = 0;
    bool controls = false;
    for (size_t i = 0; i < count; i++) {
        unsigned char byte = reader->head[i];
        ascii += byte < 0x80 && (isprint(byte) || isspace(byte));
        others += byte >= 0x80;
        controls |= byte && byte < ' ' && !isspace(byte) && byte != 0x1a;
    }
    bool marked = !memcmp(reader->head, "\xff\xfe", 2) || !memcmp(reader->head, "\xfe\xff", 2);
    bool text = ascii > 2 * others && 5 * ascii >= count && (!controls || marked);
    return reader->options.format && !text;
}

static bool open_raw(struct reader *reader, struct error *error)
{
    static const struct sample_type types[FORMAT_COUNT] = {
        [FORMAT_S16LE] = {SAMPLE_SIGNED, 2, false},   [FORMAT_S24LE] = {SAMPLE_LOW_24, 4, false},
        [FORMAT_S24_3LE] = {SAMPLE_SIGNED, 3, false}, [FORMAT_S32LE] = {SAMPLE_SIGNED, 4, false},
        [FORMAT_F32LE] = {SAMPLE_FLOAT, 4, false},    [FORMAT_F64LE] = {SAMPLE_FLOAT, 8, false}};
    struct sample_type type = types[reader->options.format - 1];
    unsigned width = reader->options.width, frame_bytes = width * type.bytes;
    if (width == 0)
        return error_set_key(
            error, "input.width",
            "it has no header: set input.width to the number of channels in a frame");
    if (reader->size % frame_bytes)
        reader_warn(reader,
                    "%" PRIu64 " bytes are left over after its frames of %u: it is cut "
                    "short, has a header, or input.format or input.width is wrong",
                    reader->size % frame_bytes, frame_bytes);

    struct array array = {.length = reader->size / frame_bytes,
                          .width = width,
                          .interleaved = true,
                          .type = type,
                          .scale = 1};
    reader->recording.full_scale = type.kind != SAMPLE_FLOAT;
    if (reader->recording.full_scale)
        array.scale = ldexp(2, type.kind == SAMPLE_LOW_24 ? -24 : -8 * (int)type.bytes);
    sample_describe(type, "raw", &reader->recording);
    return arrays_begin(reader, sizeof(struct store), error) &&
           arrays_add(reader, &array, 0, error);
}

const struct format raw_format = {recognises, open_raw};
