#include "rt/source/zmq_block.h"

#include "rt/base/text.h"

#include <jansson.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    MAX_HEADER_BYTES = 4096
};

/* Less than any DAQ's clock is off by, and more than a rate loses as a 32-bit float. */
static const double rate_tolerance = 1e-6;
static const double max_frame = 0x1p53; /* which a sender that has only doubles can still count */

static double number_of(const json_t *object, const char *key)
{
    const json_t *field = json_object_get(object, key);
    return json_is_number(field) ? json_number_value(field) : NAN;
}

static bool refuse_field(const char *key, const char *wanted, struct error *error)
{
    return error_set(error, "its blocks are refused: \"%s\" in the header must be %s", key, wanted);
}

static bool read_fields(const json_t *object, struct block_header *header, struct error *error)
{
    const char *stream = json_string_value(json_object_get(object, "stream"));
    const char *format = json_string_value(json_object_get(object, "format"));
    double version = number_of(object, "version"), frame = number_of(object, "frame");
    if (version > BLOCK_VERSION)
        return error_set(error,
                         "its blocks are refused: they have version %g, and this azitwin reads up "
                         "to version %d. Use a newer azitwin",
                         version, BLOCK_VERSION);
    if (version != BLOCK_VERSION)
        return refuse_field("version", "1", error);
    if (!stream || !*stream || strlen(stream) >= sizeof header->stream)
        return refuse_field("stream", "a text of 1 to 64 bytes", error);
    if (!(frame >= 0 && frame < max_frame && frame == floor(frame)))
        return refuse_field("frame", "a whole number from 0 to 2^53", error);
    if (!format || !format_parse(format, &header->format))
        return refuse_field("format", "s16le, s24le, s24_3le, s32le, f32le or f64le", error);
    if (isnan(number_of(object, "rate")))
        return refuse_field("rate", "a number", error);
    if (isnan(number_of(object, "width")))
        return refuse_field("width", "a number", error);
    snprintf(header->stream, sizeof header->stream, "%s", stream);
    header->frame = (uint64_t)frame;
    return true;
}

/* Names every difference at once. */
static bool check_signal(const json_t *object, enum sample_format format,
                         const struct source_config *expected, struct error *error)
{
    double rate = number_of(object, "rate"), width = number_of(object, "width");
    char wrong[sizeof error->text] = "";
    if (fabs(rate / expected->rate - 1) > rate_tolerance)
        text_append(wrong, sizeof wrong, "the rate is %.10g Hz, but input.rate is %.10g; ", rate,
                    expected->rate);
    if (width != expected->width)
        text_append(wrong, sizeof wrong, "the width is %g, but input.width is %u; ", width,
                    expected->width);
    if (expected->format != FORMAT_BEST && format != expected->format)
        text_append(wrong, sizeof wrong, "the format is %s, but input.format is %s; ",
                    format_name(format), format_name(expected->format));
    return !*wrong ||
           error_set(error, "its blocks are refused: %schange the sender or the settings", wrong);
}

bool block_header_read(const char *json, size_t size, size_t sample_bytes,
                       const struct source_config *expected, struct block_header *header,
                       struct error *error)
{
    json_t *object = size <= MAX_HEADER_BYTES ? json_loadb(json, size, 0, NULL) : NULL;
    bool valid = json_is_object(object)
                     ? read_fields(object, header, error) &&
                           check_signal(object, header->format, expected, error)
                     : error_set(error,
                                 "its messages are no blocks of samples: the first part must be a "
                                 "JSON object of at most %d bytes. Check input.source",
                                 MAX_HEADER_BYTES);
    json_decref(object);
    if (!valid)
        return false;
    size_t frame_bytes = expected->width * format_bytes(header->format);
    header->count = sample_bytes / frame_bytes;
    return sample_bytes % frame_bytes == 0 ||
           error_set(error,
                     "its blocks are refused: they do not hold whole frames of %zu bytes, as "
                     "\"width\" and \"format\" in the header say",
                     frame_bytes);
}
