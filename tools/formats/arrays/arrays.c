#include "tools/formats/arrays/arrays.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct array_channel {
    const struct array *array;
    uint64_t channel;
};

struct arrays {
    struct store *store;
    struct array chosen[MAX_CHANNELS], time;
    unsigned count;
    struct array_channel columns[MAX_CHANNELS];
    uint64_t position, frames;

    /* Interleaved frames are fetched once for all their channels. */
    unsigned char *bytes;
    size_t room;
    const struct array *held;
};

static bool fetch_plain(struct store *store, const struct array *array, unsigned cursor,
                        uint64_t first, size_t count, void *bytes, struct error *error)
{
    (void)cursor;
    return reader_bytes(store->reader, array->offset + first * array->type.bytes, bytes,
                        count * array->type.bytes, error);
}

static bool fetch(struct arrays *arrays, struct array_channel column, unsigned cursor, size_t count,
                  struct error *error)
{
    const struct array *array = column.array;
    if (array->interleaved && arrays->held == array)
        return true;
    uint64_t first = array->interleaved ? arrays->position * array->width
                                        : column.channel * array->length + arrays->position;
    count *= array->interleaved ? array->width : 1;
    if (count * array->type.bytes > arrays->room) {
        free(arrays->bytes);
        arrays->bytes = malloc(count * array->type.bytes);
        arrays->room = arrays->bytes ? count * array->type.bytes : 0;
        if (!arrays->bytes)
            return error_set(error, "out of memory");
    }
    arrays->held = array;
    return arrays->store->fetch(arrays->store, array, cursor, first, count, arrays->bytes, error);
}

static bool read_column(struct arrays *arrays, struct array_channel column, unsigned cursor,
                        size_t count, double scale, double *to, size_t step, struct error *error)
{
    if (!fetch(arrays, column, cursor, count, error))
        return false;
    const struct array *array = column.array;
    size_t size = array->type.bytes;
    samples_decode(array->type, arrays->bytes + (array->interleaved ? column.channel * size : 0),
                   array->interleaved ? array->width * size : size, count, scale * array->scale, to,
                   step);
    if (array->bias != 0)
        for (size_t i = 0; i < count; i++)
            to[i * step] += scale * array->bias;
    return true;
}

/* Whether the frames are wanted just as they are stored, so that one pass converts them all. */
static bool wanted_whole(const struct arrays *arrays, const struct selection *selection)
{
    const struct array *array = &arrays->chosen[0];
    bool whole = array->interleaved && array->bias == 0 && selection->count == array->width;
    for (unsigned i = 0; whole && i < selection->count; i++) {
        struct array_channel column = arrays->columns[selection->channels[i]];
        whole = column.array == array && column.channel == i &&
                selection->scales[i] == selection->scales[0];
    }
    return whole;
}

static bool read_block(struct reader *reader, const struct selection *selection,
                       struct frame_block *block, struct error *error)
{
    struct arrays *arrays = reader->state;
    struct recording *recording = &reader->recording;
    uint64_t left = arrays->frames - arrays->position;
    size_t count = block->count = left < BLOCK_FRAMES ? left : BLOCK_FRAMES;
    if (count == 0)
        return !arrays->store->verify || arrays->store->verify(arrays->store, error);

    arrays->held = NULL;
    if (recording->timed && !read_column(arrays, (struct array_channel){&arrays->time, 0},
                                         TIME_CURSOR, count, 1, block->times, 1, error))
        return false;
    if (selection->count && wanted_whole(arrays, selection)) {
        const struct array *array = &arrays->chosen[0];
        if (!fetch(arrays, arrays->columns[0], 0, count, error))
            return false;
        samples_decode(array->type, arrays->bytes, array->type.bytes, count * selection->count,
                       selection->scales[0] * array->scale, block->frames, 1);
    } else {
        for (unsigned i = 0; i < selection->count; i++)
            if (!read_column(arrays, arrays->columns[selection->channels[i]],
                             selection->channels[i], count, selection->scales[i], block->frames + i,
                             selection->count, error))
                return false;
    }
    arrays->position += count;
    recording->progress = (double)arrays->position / (double)arrays->frames;
    return true;
}

static bool rewind_arrays(struct reader *reader, struct error *error)
{
    (void)error;
    ((struct arrays *)reader->state)->position = 0;
    reader->recording.progress = 0;
    return true;
}

static void close_arrays(void *state)
{
    struct arrays *arrays = state;
    if (arrays->store && arrays->store->close)
        arrays->store->close(arrays->store);
    free(arrays->store);
    free(arrays->bytes);
    free(arrays);
}

void *arrays_begin(struct reader *reader, size_t size, struct error *error)
{
    struct arrays *arrays = reader_state(reader, sizeof *arrays, close_arrays, error);
    if (!arrays || !(arrays->store = allocate_or_fail(size, error)))
        return NULL;
    *arrays->store = (struct store){.fetch = fetch_plain, .reader = reader};
    reader->read = read_block;
    reader->rewind = rewind_arrays;
    return arrays->store;
}

void array_transpose(struct array *array)
{
    uint64_t length = array->length;
    array->length = array->width;
    array->width = length;
    array->interleaved = !array->interleaved;
}

void shape_extend(struct shape *shape, uint64_t extent)
{
    if (extent != 1 && shape->axes++ < 2)
        shape->extents[shape->axes - 1] = extent;
}

struct array array_shaped(const struct shape *shape, bool first_fastest, struct sample_type type)
{
    struct array array = {.length = shape->extents[0],
                          .width = shape->extents[1],
                          .interleaved = !first_fastest,
                          .type = type,
                          .scale = 1};
    if (array.length > 0 && array.width > array.length)
        array_transpose(&array);
    return array;
}

bool array_fits(const struct array *array, uint64_t bytes)
{
    return array->width == 0 || array->length <= bytes / array->type.bytes / array->width;
}

/* Call it before the array is counted. */
static void shorten(struct reader *reader, const struct array *array)
{
    struct arrays *arrays = reader->state;
    if ((!reader->recording.timed && arrays->count == 0) || array->length < arrays->frames)
        reader->recording.frames = arrays->frames = array->length;
}

bool arrays_add(struct reader *reader, const struct array *array, uint64_t first,
                struct error *error)
{
    struct arrays *arrays = reader->state;
    struct recording *recording = &reader->recording;
    unsigned before = recording->channels;
    if (!reader_channels(reader, array->width > first ? before + array->width - first : 0, error))
        return false;
    shorten(reader, array);
    struct array *kept = &arrays->chosen[arrays->count++];
    *kept = *array;
    for (unsigned i = before; i < recording->channels; i++) {
        arrays->columns[i] = (struct array_channel){kept, first + i - before};
        memcpy(recording->units[i], array->unit, UNIT_SIZE);
    }
    return true;
}

void arrays_set_time(struct reader *reader, const struct array *array, double seconds)
{
    struct arrays *arrays = reader->state;
    shorten(reader, array);
    arrays->time = *array;
    arrays->time.scale *= seconds > 0 ? seconds : 1;
    arrays->time.bias *= seconds > 0 ? seconds : 1;
    reader->recording.timed = true;
    reader->recording.unitless_time = seconds == 0;
}

bool arrays_peek(struct reader *reader, const struct array *array, uint64_t channel, size_t count,
                 double *values, struct error *error)
{
    struct arrays *arrays = reader->state;
    arrays->held = NULL;
    return read_column(arrays, (struct array_channel){array, channel}, SPARE_CURSOR, count, 1,
                       values, 1, error);
}

/* Whether nine steps in ten are within 30 % of the first, which is below that of a count. */
static bool rises_like_time(const double *values, size_t count)
{
    size_t even = 0;
    double step = values[1] - values[0];
    for (size_t i = 1; i < count; i++) {
        if (!(values[i] > values[i - 1]))
            return false;
        even += fabs(values[i] - values[i - 1] - step) < 0.3 * step;
    }
    return step < 0.9 && even > 0.9 * count;
}

bool arrays_add_table(struct reader *reader, const struct array *array, struct error *error)
{

    bool timed = false;
    if (array->width > 1 && array->width <= MAX_CHANNELS + 1 && array->length >= SHORT_ARRAY) {
        double first[BLOCK_FRAMES], second[BLOCK_FRAMES];
        size_t count = array->length < BLOCK_FRAMES ? array->length : BLOCK_FRAMES;
        if (!arrays_peek(reader, array, 0, count, first, error) ||
            !arrays_peek(reader, array, 1, count, second, error))
            return false;
        timed = rises_like_time(first, count) && !rises_like_time(second, count);
    }
    if (timed) {
        arrays_set_time(reader, array, 0);
        reader_warn(reader, "the array's first channel rises evenly, and is taken as the time");
    }
    return arrays_add(reader, array, timed, error);
}
