/* National Instruments' TDMS: the channels of one group, scaled as the file says. */
#include "rt/base/text.h"
#include "tools/formats/names.h"
#include "tools/formats/tdms/segments.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

struct tdms_cursor {
    struct tdms_segments segments;
    uint64_t before, within; /* samples of its channel before this segment, and in it */
};

struct tdms {
    struct store store;
    struct tdms_objects objects;
    struct tdms_cursor *cursors[CURSORS];
};

struct tdms_path {
    char group[NAME_SIZE], channel[NAME_SIZE];
    int depth; /* 0 the file, 1 a group, 2 a channel */
};

static bool recognises(const struct reader *reader)
{
    return !memcmp(reader->head, "TDSm", 4);
}

/* A quote within a name is doubled. */
static struct tdms_path split_path(const char *text)
{
    struct tdms_path path = {0};
    for (; path.depth < 2 && !strncmp(text, "/'", 2); path.depth++) {
        char name[TDMS_PATH] = "", *end = name;
        for (text += 2; *text && (*text != '\'' || *++text == '\''); text++)
            *end++ = *text;
        text_clean(path.depth ? path.channel : path.group, NAME_SIZE, text_trim(name));
    }
    return path;
}

static double timestamp(const unsigned char *bytes, bool big_endian)
{
    uint64_t fraction = bytes_unsigned(bytes + (big_endian ? 8 : 0), 8, big_endian);
    uint64_t seconds = bytes_unsigned(bytes + (big_endian ? 0 : 8), 8, big_endian);
    return (double)(int64_t)seconds + ldexp((double)fraction, -64);
}

/* Reads from one chunk of the present segment, and returns how many, or 0 on failure. */
static size_t read_run(struct tdms_cursor *cursor, unsigned object, uint64_t first, size_t count,
                       double *values, struct error *error)
{
    struct tdms_segments *segments = &cursor->segments;
    const struct tdms_layout *layout = &segments->layouts[object];
    uint64_t index = first - cursor->before, row = index % layout->count;
    const uint64_t limits[] = {cursor->within - index, layout->count - row,
                               (TDMS_WINDOW - layout->type.bytes) / layout->stride + 1};
    for (size_t i = 0; i < sizeof limits / sizeof *limits; i++)
        count = count < limits[i] ? count : limits[i];
    uint64_t at = segments->data + index / layout->count * segments->chunk_size + layout->offset +
                  row * layout->stride;
    const unsigned char *bytes =
        tdms_bytes(segments, at, (count - 1) * layout->stride + layout->type.bytes, error);
    if (!bytes)
        return 0;
    struct sample_type type = {layout->type.kind, layout->type.bytes, segments->big_endian};
    if (!layout->timestamps)
        samples_decode(type, bytes, layout->stride, count, 1, values, 1);
    for (size_t i = 0; layout->timestamps && i < count; i++)
        values[i] = timestamp(bytes + i * layout->stride, segments->big_endian);
    return count;
}

static struct tdms_cursor *open_cursor(struct tdms *tdms, unsigned number, struct error *error)
{
    struct tdms_cursor **cursor = &tdms->cursors[number];
    if (!*cursor && !(*cursor = reader_allocate(sizeof **cursor, error)))
        return NULL;
    tdms_segments_clear(&(*cursor)->segments);
    **cursor = (struct tdms_cursor){.segments = {.reader = tdms->store.reader,
                                                 .objects = &tdms->objects,
                                                 .first_pass = tdms->objects.count == 0}};
    return tdms_segments_start(&(*cursor)->segments, error) ? *cursor : NULL;
}

static bool fetch(struct store *store, const struct array *array, unsigned number, uint64_t first,
                  size_t count, void *bytes, struct error *error)
{
    struct tdms *tdms = (struct tdms *)store;
    struct tdms_cursor *cursor =
        first == 0 ? open_cursor(tdms, number, error) : tdms->cursors[number];
    if (!cursor)
        return false;
    double *values = bytes;
    for (size_t done = 0, run; done < count; done += run) {
        while (first + done >= cursor->before + cursor->within) {
            if (!tdms_next_segment(&cursor->segments, error))
                return false;
            if (cursor->segments.ended)
                return reader_damaged(error);
            cursor->before += cursor->within;
            cursor->within = tdms_count(&cursor->segments, array->part);
        }
        run = read_run(cursor, array->part, first + done, count - done, values + done, error);
        if (run == 0)
            return false;
    }
    const struct tdms_object *object = &tdms->objects.list[array->part];
    if (!object->scaled)
        tdms_scale(object, values, count);
    return true;
}

static bool count_samples(struct tdms *tdms, struct error *error)
{
    struct tdms_cursor *cursor = open_cursor(tdms, SPARE_CURSOR, error);
    if (!cursor)
        return false;
    struct tdms_segments *segments = &cursor->segments;
    while (!segments->ended) {
        if (!tdms_next_segment(segments, error))
            return false;
        for (unsigned i = 0; i < segments->listed; i++) {
            struct tdms_object *object = &tdms->objects.list[segments->order[i]];
            object->samples += tdms_count(segments, segments->order[i]);
            object->timestamps |= segments->layouts[segments->order[i]].timestamps;
        }
    }
    if (segments->cut_short)
        reader_warn(tdms->store.reader,
                    "the last segment was never finished, and is read as far as it goes");
    return true;
}

static bool choose_group(const struct tdms *tdms, char group[NAME_SIZE], struct error *error)
{
    const char *wanted = tdms->store.reader->variable;
    uint64_t longest = 0;
    for (unsigned i = 0; i < tdms->objects.count; i++)
        if (tdms->objects.list[i].samples > longest)
            longest = tdms->objects.list[i].samples;

    char found[400] = "";
    bool chosen = false, several = false;
    for (unsigned i = 0; i < tdms->objects.count; i++) {
        struct tdms_path path = split_path(tdms->objects.list[i].path);
        uint64_t samples = tdms->objects.list[i].samples;
        if (samples == 0 || path.depth < 2)
            continue;
        char listed[80];
        snprintf(listed, sizeof listed, ", '%s'", SHOWN(path.group));
        if (!strstr(found, listed) && strlen(found) < sizeof found - 120)
            text_append(found, sizeof found, "%s (%" PRIu64 " frames)", listed, samples);
        if (wanted ? strcasecmp(path.group, wanted) != 0 : is_auxiliary(samples, longest))
            continue;
        several |= chosen && strcmp(group, path.group) != 0;
        if (!chosen || (wanted && !strcmp(path.group, wanted)))
            memcpy(group, path.group, NAME_SIZE);
        chosen = true;
    }
    if (!*found)
        return error_set(error, "it has no channels of samples");
    if (!chosen)
        return error_set_key(error, "input.variable",
                             "it has no group '%s' of samples: "
                             "input.variable takes one of %s",
                             SHOWN(wanted ? wanted : ""), found + 2);
    return !several || wanted ||
           error_set_key(error, "input.variable",
                         "several groups could be the microphones: %s; "
                         "choose one with input.variable",
                         found + 2);
}

/* A channel takes the rate and the scales of its group, or else of the file, if it has none. */
static void inherit(const struct tdms *tdms, struct tdms_object *channel, const char *group)
{
    for (int depth = 1; depth >= 0; depth--)
        for (unsigned i = 0; i < tdms->objects.count; i++) {
            const struct tdms_object *parent = &tdms->objects.list[i];
            struct tdms_path path = split_path(parent->path);
            if (path.depth != depth || (depth == 1 && strcmp(path.group, group) != 0))
                continue;
            channel->rate = channel->rate > 0 ? channel->rate : parent->rate;
            if (!tdms_last_scale(channel) && !parent->scaled)
                memcpy(channel->scales, parent->scales, sizeof channel->scales);
        }
}

static bool add_channel(struct tdms *tdms, unsigned index, const struct tdms_object *longest,
                        struct error *error)
{
    struct reader *reader = tdms->store.reader;
    struct recording *recording = &reader->recording;
    struct tdms_object *object = &tdms->objects.list[index];
    struct tdms_path path = split_path(object->path);
    struct array array = {
        .length = object->samples, .width = 1, .type = SAMPLE_DOUBLE, .scale = 1, .part = index};
    if (object->samples < longest->samples / 2 ||
        (object->rate > 0 && longest->rate > 0 && fabs(object->rate / longest->rate - 1) > 1e-6)) {
        reader_warn(reader,
                    "the channel '%s' is passed over: it is much shorter than the others, "
                    "or has another rate",
                    path.channel);
        return true;
    }
    double seconds;
    if (name_as_time(path.channel, &seconds) == SURELY_TIME || object->timestamps) {
        if (!recording->timed)
            arrays_set_time(reader, &array,
                            object->timestamps ? 1
                            : seconds > 0      ? seconds
                                               : unit_seconds(object->unit));
        return true;
    }

    if (!arrays_add(reader, &array, 0, error))
        return false;
    inherit(tdms, object, path.group);
    if (!object->scaled && !tdms_can_scale(object)) {
        reader_warn(reader,
                    "the channel '%s' is left unscaled: only linear and polynomial scales "
                    "are applied",
                    path.channel);
        object->scaled = true;
        *object->unit = '\0';
    }
    memcpy(recording->names[recording->channels - 1], path.channel, NAME_SIZE);
    memcpy(recording->units[recording->channels - 1], object->unit, UNIT_SIZE);
    reader->stated_rate = object->rate > 0 ? object->rate : reader->stated_rate;
    return true;
}

static bool is_member(const struct tdms_object *object, const char *group)
{
    struct tdms_path path = split_path(object->path);
    return object->samples > 0 && path.depth == 2 && !strcmp(path.group, group);
}

static void close_tdms(struct store *store)
{
    struct tdms *tdms = (struct tdms *)store;
    for (int i = 0; i < CURSORS; i++) {
        if (tdms->cursors[i])
            tdms_segments_clear(&tdms->cursors[i]->segments);
        free(tdms->cursors[i]);
    }
}

static bool open_tdms(struct reader *reader, struct error *error)
{
    struct recording *recording = &reader->recording;
    struct tdms *tdms = arrays_begin(reader, sizeof *tdms, error);
    if (!tdms)
        return false;
    tdms->store = (struct store){fetch, NULL, close_tdms, reader};
    char group[NAME_SIZE] = "";
    if (!count_samples(tdms, error) || !choose_group(tdms, group, error))
        return false;
    reader_describe(reader, "TDMS");
    snprintf(recording->variable, sizeof recording->variable, "%s", group);

    struct tdms_object longest = {0};
    for (unsigned i = 0; i < tdms->objects.count; i++)
        if (is_member(&tdms->objects.list[i], group) &&
            tdms->objects.list[i].samples > longest.samples)
            longest = tdms->objects.list[i];
    for (unsigned i = 0; i < tdms->objects.count; i++)
        if (is_member(&tdms->objects.list[i], group) && !add_channel(tdms, i, &longest, error))
            return false;
    if (recording->frames + 1 < longest.samples && recording->channels > 0)
        reader_warn(reader, "the channels differ in length, and are read as far as the shortest");
    return reader_channels(reader, recording->channels, error);
}

const struct format tdms_format = {recognises, open_tdms};
