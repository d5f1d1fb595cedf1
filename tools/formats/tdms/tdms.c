/* National Instruments' TDMS: the channels of one group or several, scaled as the file says. */
#include "rt/base/text.h"
#include "rt/table/names.h"
#include "tools/formats/tdms/segments.h"

#include "tools/formats/time/grid.h"
#include "tools/formats/time/pauses.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Frames. Starts that differ by less are the same, but for the rounding of their stamps. */
static const double LEAST_SKEW = 0.02;

struct tdms_cursor {
    struct tdms_segments segments;
    uint64_t before, within; /* samples of its channel before this segment, and in it */
};

struct tdms {
    struct store store;
    struct tdms_objects objects;
    struct tdms_cursor *cursors[CURSORS];

    /* The objects that were chosen, in order. */
    unsigned chosen[TDMS_OBJECTS], chosen_count;
    bool several_groups;
    unsigned first_channel;
    bool staggered;           /* the channels start at different frames */
    long double latest_start; /* s, among the channels; NaN if they cannot be compared */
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

/* Reads from one chunk of the present segment, and returns how many, or 0 on failure. */
static size_t read_run(struct tdms_cursor *cursor, unsigned object, uint64_t first, size_t count,
                       double *values, struct error *error)
{
    struct tdms_segments *segments = &cursor->segments;
    const struct tdms_layout *layout = &segments->layouts[object];
    uint64_t index = first - cursor->before, in_chunk,
             at = tdms_locate(segments, object, index, &in_chunk);
    const uint64_t limits[] = {cursor->within - index, in_chunk,
                               (TDMS_WINDOW - layout->type.bytes) / layout->stride + 1};
    for (size_t i = 0; i < sizeof limits / sizeof *limits; i++)
        count = count < limits[i] ? count : limits[i];

    const unsigned char *bytes =
        tdms_bytes(segments, at, (count - 1) * layout->stride + layout->type.bytes, error);
    if (!bytes)
        return 0;
    struct sample_type type = {layout->type.kind, layout->type.bytes, segments->big_endian};
    if (!layout->timestamps)
        samples_decode(type, bytes, layout->stride, count, 1, values, 1);
    for (size_t i = 0; layout->timestamps && i < count; i++)
        values[i] = (double)tdms_timestamp(bytes + i * layout->stride, segments->big_endian);
    return count;
}

static struct tdms_cursor *open_cursor(struct tdms *tdms, unsigned number, struct error *error)
{
    struct tdms_cursor **cursor = &tdms->cursors[number];
    if (!*cursor && !(*cursor = allocate_or_fail(sizeof **cursor, error)))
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
    first += array->offset; /* in samples: those before the last channel starts */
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
            if (object->samples == 0) {
                object->start_time = segments->layouts[segments->order[i]].start_time;
                object->start_offset = segments->layouts[segments->order[i]].start_offset;
            }
            object->samples += tdms_count(segments, segments->order[i]);
            tdms->objects.any_samples |= object->samples > 0;
            object->timestamps |= segments->layouts[segments->order[i]].timestamps;
        }
    }
    if (segments->cut_short)
        reader_warn(tdms->store.reader,
                    "the last segment was never finished, and is read as far as it goes");
    return true;
}

/* Chooses the channels of a group, or one given as group/channel. Returns whether it found any. */
static bool choose_named(struct tdms *tdms, const char *name,
                         int (*compare)(const char *, const char *))
{
    unsigned before = tdms->chosen_count;
    for (unsigned i = 0; i < tdms->objects.count && tdms->chosen_count < TDMS_OBJECTS; i++) {
        struct tdms_path path = split_path(tdms->objects.list[i].path);
        char full[2 * NAME_SIZE];
        snprintf(full, sizeof full, "%s/%s", path.group, path.channel);
        if (tdms->objects.list[i].samples == 0 || path.depth < 2 ||
            (compare(path.group, name) != 0 && compare(full, name) != 0))
            continue;
        tdms->chosen[tdms->chosen_count++] = i;
        tdms->several_groups |=
            strcmp(split_path(tdms->objects.list[*tdms->chosen].path).group, path.group) != 0;
    }
    return tdms->chosen_count > before;
}

static bool choose_any_case(struct tdms *tdms, const char *name)
{
    return choose_named(tdms, name, strcmp) || choose_named(tdms, name, strcasecmp);
}

struct group_list {
    char text[400];       /* each after a comma and a space */
    char only[NAME_SIZE]; /* the first that is long enough to be a recording */
    bool several;
};

static void list_groups(const struct tdms_objects *objects, struct group_list *groups)
{
    uint64_t longest = 0;
    for (unsigned i = 0; i < objects->count; i++)
        longest = objects->list[i].samples > longest ? objects->list[i].samples : longest;
    bool found = false;
    for (unsigned i = 0; i < objects->count; i++) {
        struct tdms_path path = split_path(objects->list[i].path);
        uint64_t samples = objects->list[i].samples;
        if (samples == 0 || path.depth < 2)
            continue;
        char listed[80];
        snprintf(listed, sizeof listed, ", '%s'", SHOWN(path.group));
        if (!strstr(groups->text, listed) && strlen(groups->text) < sizeof groups->text - 120)
            text_append(groups->text, sizeof groups->text, "%s (%" PRIu64 " frames)", listed,
                        samples);
        if (is_auxiliary(samples, longest))
            continue;
        if (!found)
            memcpy(groups->only, path.group, NAME_SIZE);
        groups->several |= strcmp(groups->only, path.group) != 0;
        found = true;
    }
}

static bool choose_channels(struct tdms *tdms, struct error *error)
{
    struct reader *reader = tdms->store.reader;
    struct group_list groups = {0};
    list_groups(&tdms->objects, &groups);
    if (!*groups.text)
        return error_set(error, "it has no channels of samples");
    if (groups.several && !reader->options.variable)
        return error_set_key(
            error, "input.variable",
            "several groups could be the microphones: %s; choose one with "
            "input.variable, or list those that were sampled together, with commas",
            groups.text + 2);

    char names[VARIABLE_SIZE], *rest = names;
    snprintf(names, sizeof names, "%s",
             reader->options.variable ? reader->options.variable : groups.only);
    text_clean(reader->recording.variable, VARIABLE_SIZE, names);
    if (choose_any_case(tdms, names))
        return true;
    while (rest) {
        const char *name = text_unquote(strsep(&rest, ",;"));
        if (!choose_any_case(tdms, name))
            return error_set_key(
                error, "input.variable",
                "it has no group '%s' of samples: input.variable takes one or more of %s",
                SHOWN(name), groups.text + 2);
    }
    return true;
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
            if (channel->rate == 0) {
                channel->rate = parent->rate;
                channel->earlier_rate = parent->earlier_rate;
            }
            if (!tdms_last_scale(channel) && !parent->scaled)
                memcpy(channel->scales, parent->scales, sizeof channel->scales);
        }
}

static bool is_like(const struct tdms_object *object, const struct tdms_object *longest)
{
    return object->samples >= longest->samples / 2 &&
           !(object->rate > 0 && longest->rate > 0 &&
             fabs(object->rate / longest->rate - 1) > SAME_RATE);
}

static long double start_of(const struct tdms_object *object, long double time, long double offset)
{
    return time + offset * (object->x_seconds > 0 ? object->x_seconds : 1);
}

/* Without a date, a start is an offset, which can only be compared with other offsets. */
static long double find_latest_start(const struct tdms *tdms, const struct tdms_object *longest)
{
    long double latest = -INFINITY;
    bool dated[2] = {};
    for (unsigned i = 0; i < tdms->chosen_count; i++) {
        const struct tdms_object *object = &tdms->objects.list[tdms->chosen[i]];
        if (!is_like(object, longest) || !(object->rate > 0))
            continue;
        dated[object->start_time > 0] = true;
        latest = fmaxl(latest, start_of(object, object->start_time, object->start_offset));
    }
    return dated[0] == dated[1] ? NAN : latest;
}

/* How many frames before the last channel this one starts. */
static double lead_of(const struct tdms *tdms, const struct tdms_object *object)
{
    long double start = start_of(object, object->start_time, object->start_offset);
    return object->rate > 0 && tdms->latest_start > start
               ? (double)(tdms->latest_start - start) * object->rate
               : 0;
}

/* Leaves out the channel's samples before the last channel starts. */
static bool align(struct tdms *tdms, const struct tdms_object *object, const char *name,
                  struct array *array, struct error *error)
{
    struct reader *reader = tdms->store.reader;
    double lead = lead_of(tdms, object), whole = round(lead);
    if (!(whole < (double)object->samples / 2))
        return error_set_key(error, "input.variable",
                             "by wf_start_time, '%s' starts %.6g s before another channel, so they "
                             "were not sampled together: list those that were in input.variable, "
                             "each as group/channel",
                             name, lead / object->rate);
    array->offset = (uint64_t)whole;
    array->length -= array->offset;
    tdms->staggered |= whole > 0;
    if (whole > 0)
        reader_warn(reader, "by wf_start_time its channels start at different times, so they are "
                            "aligned, and read from the last start on");
    if (fabs(lead - whole) > LEAST_SKEW)
        reader_warn(reader,
                    "by wf_start_time, '%s' is sampled %.3g s later than the channel that starts "
                    "last: if that is so, give it in input.delay",
                    name, (whole - lead) / object->rate);
    return true;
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
    if (!is_like(object, longest)) {
        reader_warn(reader,
                    "the channel '%s' is passed over: it is much shorter than the others, "
                    "or has another rate",
                    path.channel);
        return true;
    }
    if (!align(tdms, object, path.channel, &array, error))
        return false;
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
    if (object->earlier_rate > 0)
        return reader_rate_changes(object->earlier_rate, object->rate, error);
    if (!object->scaled && !tdms_can_scale(object)) {
        reader_warn(reader,
                    "the channel '%s' is left unscaled: only linear and polynomial scales "
                    "are applied",
                    path.channel);
        object->scaled = true;
        *object->unit = '\0';
    }
    text_append(recording->names[recording->channels - 1], NAME_SIZE, "%s%s%s",
                tdms->several_groups ? path.group : "", tdms->several_groups ? "/" : "",
                path.channel);
    memcpy(recording->units[recording->channels - 1], object->unit, UNIT_SIZE);
    reader->stated_rate = object->rate > 0 ? object->rate : reader->stated_rate;
    if (recording->channels == 1)
        tdms->first_channel = index;
    return true;
}

/* A segment whose start is later than its samples explain follows a pause. */
static bool find_pauses(struct tdms *tdms, struct error *error)
{
    struct reader *reader = tdms->store.reader;
    struct tdms_cursor *cursor = open_cursor(tdms, SPARE_CURSOR, error);
    if (!cursor)
        return false;
    struct tdms_segments *segments = &cursor->segments;
    const struct tdms_layout *layout = &segments->layouts[tdms->first_channel];
    const struct tdms_object *object = &tdms->objects.list[tdms->first_channel];
    double rate = reader->stated_rate > 0 ? reader->stated_rate : reader->options.rate;
    struct pauses pauses = {0};
    uint64_t skipped = (uint64_t)round(lead_of(tdms, object));
    for (uint64_t position = 0;
         position < skipped + reader->recording.frames && !segments->ended;) {
        if (!tdms_next_segment(segments, error))
            return false;
        uint64_t count = tdms_count(segments, tdms->first_channel);
        long double start = start_of(object, layout->start_time, layout->start_offset);
        struct gap gap = {position, count ? pauses_next(&pauses, start, position, rate, 0) : 0};
        if (position == 0 && layout->start_time > 0)
            reader->start = start + (skipped ? (double)skipped / rate : 0);
        /* The pause would fall at another frame in each channel. */
        if (gap.lost > 0 && tdms->staggered)
            return error_set_key(error, "input.variable",
                                 "its channels start at different times, and it has pauses: list "
                                 "those that start together in input.variable, as group/channel");
        if (gap.lost > 0 && !reader_add_gap(reader, gap, error))
            return false;
        position += count;
    }
    if (reader->gap_count > 0)
        reader_warn(reader, "wf_start_time shows %zu pause%s between its segments, read as gaps",
                    reader->gap_count, reader->gap_count == 1 ? "" : "s");
    return true;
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
    if (!count_samples(tdms, error) || !choose_channels(tdms, error))
        return false;
    reader_describe(reader, "TDMS");

    struct tdms_object longest = {0};
    for (unsigned i = 0; i < tdms->chosen_count; i++) {
        struct tdms_object *object = &tdms->objects.list[tdms->chosen[i]];
        inherit(tdms, object, split_path(object->path).group);
        if (object->samples > longest.samples)
            longest = *object;
    }
    if (longest.along_frequency &&
        !reader_is_spectrum(reader, "its wf_xunit_string is a frequency", error))
        return false;
    tdms->latest_start = find_latest_start(tdms, &longest);
    for (unsigned i = 0; i < tdms->chosen_count; i++)
        if (!add_channel(tdms, tdms->chosen[i], &longest, error))
            return false;
    if (recording->frames + 1 < longest.samples && recording->channels > 0 && !tdms->staggered)
        reader_warn(reader, "the channels differ in length, and are read as far as the shortest");
    return reader_channels(reader, recording->channels, error) &&
           (recording->timed || tdms->objects.list[tdms->first_channel].starts == 0 ||
            find_pauses(tdms, error));
}

const struct format tdms_format = {recognises, open_tdms};
