/* The metadata of a TDMS segment: for each object its path, its layout and its properties. */
#include "tools/formats/tdms/segments.h"

#include <string.h>

enum {
    TYPE_STRING = 0x20,
    TYPE_TIMESTAMP = 0x44,
    INDEX_AS_BEFORE = 0,
    INDEX_DAQMX = 0x1269,
    INDEX_DIGITAL = 0x126a,
    WIDEST_ROW = 1 << 16,
};

const unsigned char *tdms_bytes(struct tdms_segments *segments, uint64_t offset, size_t size,
                                struct error *error)
{
    if (offset < segments->window_start ||
        offset + size > segments->window_start + segments->window_size) {
        uint64_t left = offset < segments->reader->size ? segments->reader->size - offset : 0;
        size_t wanted = size > TDMS_WINDOW / 8 ? size : TDMS_WINDOW / 8;
        segments->window_size = 0;
        if (wanted > left && left >= size)
            wanted = left;
        if (!reader_bytes(segments->reader, offset, segments->window, wanted, error))
            return NULL;
        segments->window_start = offset;
        segments->window_size = wanted;
    }
    return segments->window + (offset - segments->window_start);
}

long double tdms_timestamp(const unsigned char *bytes, bool big_endian)
{
    uint64_t fraction = bytes_unsigned(bytes + (big_endian ? 8 : 0), 8, big_endian);
    uint64_t seconds = bytes_unsigned(bytes + (big_endian ? 0 : 8), 8, big_endian);
    return (long double)(int64_t)seconds + (long double)fraction * 0x1p-64L;
}

static const uint64_t most_values = UINT64_C(1) << 40;

/* After a failure every read gives zero, so that only loops and results need a check. */
struct parser {
    struct tdms_segments *segments;
    uint64_t at, end;
    bool failed;
    struct error *error;
};

static void fail(struct parser *parser)
{
    if (!parser->failed)
        reader_damaged(parser->error);
    parser->failed = true;
}

/* Passes `size` bytes, and returns the first `wanted` of them. */
static const unsigned char *take(struct parser *parser, uint64_t size, size_t wanted)
{
    static const unsigned char zeros[TDMS_PATH];
    if (size > parser->end - parser->at)
        fail(parser);
    const unsigned char *bytes =
        parser->failed ? NULL : tdms_bytes(parser->segments, parser->at, wanted, parser->error);
    parser->failed = !bytes;
    parser->at += bytes ? size : 0;
    return bytes ? bytes : zeros;
}

static uint64_t take_unsigned(struct parser *parser, unsigned bytes)
{
    return bytes_unsigned(take(parser, bytes, bytes), bytes, parser->segments->big_endian);
}

static void take_string(struct parser *parser, char text[TDMS_PATH])
{
    uint64_t size = take_unsigned(parser, 4);
    size_t kept = size < TDMS_PATH ? size : TDMS_PATH - 1;
    memcpy(text, take(parser, size, kept), kept);
    text[kept] = '\0';
}

static void set_type(struct parser *parser, struct tdms_layout *layout, uint64_t code)
{
    static const struct {
        uint32_t code;
        enum sample_kind kind;
        unsigned bytes;
        bool numeric;
    } types[] = {{1, SAMPLE_SIGNED, 1, true},
                 {2, SAMPLE_SIGNED, 2, true},
                 {3, SAMPLE_SIGNED, 4, true},
                 {4, SAMPLE_SIGNED, 8, true},
                 {5, SAMPLE_UNSIGNED, 1, true},
                 {6, SAMPLE_UNSIGNED, 2, true},
                 {7, SAMPLE_UNSIGNED, 4, true},
                 {8, SAMPLE_UNSIGNED, 8, true},
                 {9, SAMPLE_FLOAT, 4, true},
                 {10, SAMPLE_FLOAT, 8, true},
                 {0x19, SAMPLE_FLOAT, 4, true},
                 {0x1a, SAMPLE_FLOAT, 8, true},
                 {0x21, SAMPLE_UNSIGNED, 1, true},
                 /* Void, extended precision, and complex numbers. */
                 {0, 0, 0, false},
                 {11, 0, 16, false},
                 {0x1b, 0, 16, false},
                 {0x8000c, 0, 8, false},
                 {0x10000d, 0, 16, false},
                 {TYPE_STRING, 0, 0, false},
                 {TYPE_TIMESTAMP, 0, 16, false}};
    for (size_t i = 0; i < sizeof types / sizeof *types; i++)
        if (types[i].code == code) {
            layout->type =
                (struct sample_type){types[i].kind, types[i].bytes, parser->segments->big_endian};
            layout->numeric = types[i].numeric;
            layout->timestamps = code == TYPE_TIMESTAMP;
            return;
        }
    fail(parser);
}

/* Of several scalers, the first carries the signal. DAQmx numbers its types in its own way. */
static void take_scalers(struct parser *parser, struct tdms_layout *layout, bool digital)
{
    static const unsigned char codes[] = {5, 1, 6, 2, 7, 3, 8, 4, 9, 10};
    uint64_t scalers = take_unsigned(parser, 4), code = take_unsigned(parser, 4);
    uint64_t buffer = take_unsigned(parser, 4), within = take_unsigned(parser, 4);
    take(parser, scalers * (digital ? 17 : 20) - 12, 0);
    uint64_t buffers = take_unsigned(parser, 4);
    if (buffers > TDMS_BUFFERS || buffer >= buffers) {
        fail(parser);
        return;
    }
    for (unsigned i = 0; i < buffers; i++)
        if ((parser->segments->widths[i] = take_unsigned(parser, 4)) > WIDEST_ROW)
            fail(parser);
    set_type(parser, layout, code < sizeof codes && !digital ? codes[code] : 0);
    layout->buffer = buffer;
    layout->within = digital ? 0 : within;
}

static void take_index(struct parser *parser, struct tdms_layout *layout)
{
    uint64_t index = take_unsigned(parser, 4);
    layout->present = index != UINT32_MAX;
    if (index == UINT32_MAX || index == INDEX_AS_BEFORE)
        return;
    uint64_t code = take_unsigned(parser, 4), dimension = take_unsigned(parser, 4);
    layout->count = take_unsigned(parser, 8);
    layout->daqmx = index == INDEX_DAQMX || index == INDEX_DIGITAL;
    if (layout->daqmx)
        take_scalers(parser, layout, index == INDEX_DIGITAL);
    else
        set_type(parser, layout, code);
    layout->size =
        code == TYPE_STRING ? take_unsigned(parser, 8) : layout->count * layout->type.bytes;
    if (dimension != 1 || layout->count > most_values || layout->size > 16 * most_values)
        fail(parser);
}

static void take_properties(struct parser *parser, struct tdms_object *object,
                            struct tdms_layout *layout)
{
    double rate = object->rate;
    for (uint64_t left = take_unsigned(parser, 4); left > 0 && !parser->failed; left--) {
        char name[TDMS_PATH], text[TDMS_PATH];
        struct tdms_layout value = {0};
        take_string(parser, name);
        uint64_t code = take_unsigned(parser, 4);
        set_type(parser, &value, code);
        if (code == TYPE_STRING)
            take_string(parser, text);
        const unsigned char *bytes = take(parser, value.type.bytes, value.type.bytes);
        if (value.timestamps && !strcmp(name, "wf_start_time")) {
            layout->start_time = tdms_timestamp(bytes, value.type.big_endian);
            object->starts += parser->segments->first_pass;
        } else if (value.numeric && !strcmp(name, "wf_start_offset")) {
            layout->start_offset = sample_value(value.type, bytes);
            object->starts += parser->segments->first_pass;
        } else if (parser->segments->first_pass && (value.numeric || code == TYPE_STRING)) {
            tdms_take_property(object, name, value.numeric ? NULL : text,
                               value.numeric ? sample_value(value.type, bytes) : 0);
        }
    }
    bool is_channel = strstr(object->path, "'/'");
    if (parser->segments->first_pass)
        tdms_settle_rate(object, rate,
                         is_channel ? object->samples > 0 : parser->segments->objects->any_samples);
}

static bool add_object(struct tdms_objects *objects, const char *path, struct error *error)
{
    if (objects->count == TDMS_OBJECTS)
        return reader_too_many(TDMS_OBJECTS, "groups and channels", error);
    snprintf(objects->list[objects->count++].path, TDMS_PATH, "%s", path);
    return true;
}

/* Objects mostly come in the same order, so the search begins at `*index`. */
static bool find_object(struct tdms_segments *segments, const char *path, unsigned *index,
                        struct error *error)
{
    struct tdms_objects *objects = segments->objects;
    for (unsigned i = 0; i < objects->count; i++, ++*index) {
        *index %= objects->count;
        if (!strcmp(objects->list[*index].path, path))
            return true;
    }
    *index = objects->count;
    return segments->first_pass ? add_object(objects, path, error) : reader_damaged(error);
}

bool tdms_read_metadata(struct tdms_segments *segments, uint64_t start, uint64_t end,
                        struct error *error)
{
    struct parser parser = {segments, start, end, false, error};
    unsigned index = 0;
    for (uint64_t left = take_unsigned(&parser, 4); left > 0 && !parser.failed; left--, index++) {
        char path[TDMS_PATH];
        take_string(&parser, path);
        if (parser.failed || !find_object(segments, path, &index, error))
            return false;
        struct tdms_layout *layout = &segments->layouts[index];
        if (!layout->listed)
            segments->order[segments->listed++] = index;
        layout->listed = true;
        take_index(&parser, layout);
        take_properties(&parser, &segments->objects->list[index], layout);
    }
    return !parser.failed;
}
