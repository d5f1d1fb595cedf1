/* The Universal File Format, in which each time record (dataset 58) is a channel. */

#include "rt/table/number_scan.h"
#include "tools/formats/time/grid.h"
#include "tools/formats/uff/records.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    WINDOW = 16384,                    /* bytes */
    LONGEST_PAIR = 2 * LONGEST_NUMBER, /* bytes of a time and a value, with their spaces */
};

struct uff_cursor {
    uint64_t offset; /* in the file, of the window */
    size_t at, size;
    uint64_t count;  /* of values read */
    double time_sum; /* by which the channels' own times are compared */
    char window[WINDOW + 1];
};

struct uff {
    struct store store;
    struct uff_function functions[MAX_CHANNELS];
    unsigned count;
    struct uff_cursor *cursors[CURSORS];
};

static bool recognises(const struct reader *reader)
{
    char head[HEAD_BYTES + 1] = "";
    memcpy(head, reader->head, HEAD_BYTES);
    const char *first = head + (strncmp(head, "\xef\xbb\xbf", 3) ? 0 : 3);
    first += strspn(first, "\r\n");
    /* A column of numbers may begin with -1 too, but has no words. */
    return !strncmp(first, "    -1", 6) && uff_is_delimiter(first) && strchr(first, '\n') &&
           first[strspn(first, " \r\n0123456789+-.eE")];
}

/* Leaves a pair's length in the window, unless the file ends before. */
static bool fill(const struct reader *reader, struct uff_cursor *cursor, struct error *error)
{
    if (cursor->at + LONGEST_PAIR <= cursor->size)
        return true;
    cursor->offset += cursor->at;
    uint64_t left = reader->size - cursor->offset;
    cursor->at = 0;
    cursor->size = left < WINDOW ? left : WINDOW;
    cursor->window[cursor->size] = '\0';
    return reader_bytes(reader, cursor->offset, cursor->window, cursor->size, error);
}

/* Fields have a fixed width, so a minus sign may be all that parts two numbers. */
static bool next_number(const struct uff_function *function, struct sample_type type,
                        struct uff_cursor *cursor, double *value)
{
    const char *next = cursor->window + cursor->at;
    if (function->binary) {
        if (cursor->at + type.bytes > cursor->size)
            return false;
        *value = sample_value(type, next);
        cursor->at += type.bytes;
        return true;
    }
    next += strspn(next, " \r\n");
    const char *end = number_scan(next, '.', value);
    if (!end && !strncasecmp(next + (*next == '-'), "nan", 3)) {
        *value = NAN;
        end = next + (*next == '-') + 3;
    }
    /* Too few values would run into the -1 that ends the dataset. */
    if (!end || !*end || (end == next + 2 && uff_is_delimiter(next)))
        return false;
    cursor->at = end - cursor->window;
    return true;
}

static bool fetch(struct store *store, const struct array *array, unsigned number, uint64_t first,
                  size_t count, void *bytes, struct error *error)
{
    struct uff *uff = (struct uff *)store;
    const struct uff_function *function = &uff->functions[array->part];
    if (!uff->cursors[number] &&
        !(uff->cursors[number] = allocate_or_fail(sizeof(struct uff_cursor), error)))
        return false;
    struct uff_cursor *cursor = uff->cursors[number];
    if (first == 0)
        *cursor = (struct uff_cursor){.offset = function->offset};
    for (double *values = bytes, *end = values + count; values < end; values++) {
        double time = 0, value;
        if (!fill(store->reader, cursor, error))
            return false;
        if ((!function->even && !next_number(function, function->time_type, cursor, &time)) ||
            !next_number(function, function->value_type, cursor, &value))
            return reader_damaged(error);
        *values = number == TIME_CURSOR ? time : value;
        cursor->time_sum += time;
    }
    cursor->count += count;
    return true;
}

static bool verify(struct store *store, struct error *error)
{
    struct uff *uff = (struct uff *)store;
    const struct uff_cursor *time = uff->cursors[TIME_CURSOR];
    for (unsigned i = 0; i < MAX_CHANNELS && time; i++)
        if (uff->cursors[i] && uff->cursors[i]->count == time->count &&
            uff->cursors[i]->time_sum != time->time_sum)
            return error_set(error,
                             "its channels were sampled at different times: resample them to "
                             "the same times before exporting them");
    return true;
}

static bool list_functions(struct uff *uff, struct error *error)
{
    struct reader *reader = uff->store.reader;
    bool others = false;
    if (!memcmp(reader->head, "\xef\xbb\xbf", 3))
        fseeko(reader->file, 3, SEEK_SET);
    for (bool found = true; found;) {
        struct uff_function function;
        if (!uff_next_function(reader, &function, &found, error))
            return false;
        others |= found && !function.is_time_record;
        if (!found || !function.is_time_record || function.count == 0)
            continue;
        if (uff->count == MAX_CHANNELS)
            return reader_too_many(MAX_CHANNELS, "channels", error);
        uff->functions[uff->count++] = function;
    }
    if (uff->count == 0)
        return error_set(error,
                         "this Universal File has no time records%s: export the raw time "
                         "signals, as dataset 58",
                         others ? ", only spectra or other functions" : "");
    if (others)
        reader_warn(reader, "its spectra and other functions that are not of time are passed over");
    return true;
}

static bool add_channel(struct uff *uff, unsigned index, const struct uff_function *longest,
                        struct error *error)
{
    struct reader *reader = uff->store.reader;
    const struct uff_function *function = &uff->functions[index];
    double step = longest->step * longest->seconds;
    if (function->count < longest->count / 2 || function->even != longest->even ||
        (function->even && fabs(function->step * function->seconds - step) > SAME_RATE * step)) {
        reader_warn(reader,
                    "the channel '%s' is passed over: it is much shorter than the others, "
                    "or has another rate",
                    function->name);
        return true;
    }
    if (function->even &&
        fabs(function->start - longest->start) > fmax(longest->step, 1e-5 * fabs(longest->start)))
        return error_set(error,
                         "its records begin at different times, %.6g and %.6g, so they are no "
                         "channels of one recording: export each run to a file of its own",
                         longest->start, function->start);
    if (function->count != longest->count)
        reader_warn(reader, "the channels differ in length, and are read as far as the shortest");

    struct array array = {
        .length = function->count, .width = 1, .type = SAMPLE_DOUBLE, .scale = 1, .part = index};
    if (!function->even && !reader->recording.timed)
        arrays_set_time(reader, &array, function->seconds);
    memcpy(array.unit, function->unit, UNIT_SIZE);
    if (!arrays_add(reader, &array, 0, error))
        return false;
    memcpy(reader->recording.names[reader->recording.channels - 1], function->name, NAME_SIZE);
    return true;
}

static void close_uff(struct store *store)
{
    for (int i = 0; i < CURSORS; i++)
        free(((struct uff *)store)->cursors[i]);
}

static bool open_uff(struct reader *reader, struct error *error)
{
    struct uff *uff = arrays_begin(reader, sizeof *uff, error);
    if (!uff)
        return false;
    uff->store = (struct store){fetch, verify, close_uff, reader};
    if (!list_functions(uff, error))
        return false;
    const struct uff_function *longest = uff->functions;
    for (unsigned i = 1; i < uff->count; i++)
        longest = uff->functions[i].count > longest->count ? &uff->functions[i] : longest;
    for (unsigned i = 0; i < uff->count; i++)
        if (!add_channel(uff, i, longest, error))
            return false;
    double step = longest->step * longest->seconds;
    if (longest->even && is_plausible_step(step))
        reader->stated_rate = roundest_rate(1 / step, longest->rounding);
    reader_describe(reader, "UFF58, %s", longest->binary ? "binary" : "text");
    return reader_channels(reader, reader->recording.channels, error);
}

const struct format uff_format = {recognises, open_uff};
