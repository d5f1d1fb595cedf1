#include "tools/formats/reader.h"

#include "rt/base/array.h"
#include "rt/base/text.h"

#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

bool reader_damaged(struct error *error)
{
    return error_set(error, "the file is cut short or damaged: copy or save it again");
}

bool reader_bytes(const struct reader *reader, uint64_t offset, void *bytes, size_t size,
                  struct error *error)
{
    for (size_t done = 0; done < size;) {
        ssize_t count = offset > reader->size ? 0
                                              : pread(fileno(reader->file), (char *)bytes + done,
                                                      size - done, (off_t)(offset + done));
        if (count < 0 && errno != EINTR)
            return error_set(error, "cannot read it: %s", strerror(errno));
        if (count == 0)
            return reader_damaged(error);
        done += count > 0 ? count : 0;
    }
    return true;
}

bool reader_rate_changes(double from, double to, struct error *error)
{
    return error_set(
        error,
        "the rate changes within the file, from %.10g to %.10g Hz: save the samples of "
        "each rate in a file of their own",
        from, to);
}

bool reader_is_spectrum(struct reader *reader, const char *sign, struct error *error)
{
    if (reader->options.rate == 0)
        return error_set(error,
                         "it is a spectrum and not a recording, since %s: export the pressure "
                         "against time instead",
                         sign);
    reader_warn(reader, "it seems to be a spectrum and not a recording, since %s", sign);
    return true;
}

bool reader_name_error(const char *path, struct error *error)
{
    const struct error cause = *error;
    return error_set_key(error, cause.key, "%s: %s", SHOWN_PATH(path), cause.text);
}

bool reader_add_gap(struct reader *reader, struct gap gap, struct error *error)
{
    if (!array_make_room(&reader->gaps, reader->gap_count, sizeof gap))
        return error_set(error, "out of memory");
    reader->gaps[reader->gap_count++] = gap;
    reader->recording.lost += gap.lost;
    return true;
}

bool reader_too_many(int limit, const char *things, struct error *error)
{
    return error_set(error, "it has more than the limit of %d %s: save the microphones alone",
                     limit, things);
}

void *reader_state(struct reader *reader, size_t size, void (*close)(void *state),
                   struct error *error)
{
    reader->close = close;
    return reader->state = allocate_or_fail(size, error);
}

bool reader_channels(struct reader *reader, uint64_t count, struct error *error)
{
    if (count == 0)
        return error_set(error, "it has no channels of samples");
    if (count > MAX_CHANNELS)
        return error_set(error,
                         "it has %" PRIu64 " channels, and the limit is %d: save the "
                         "microphones alone",
                         count, MAX_CHANNELS);
    reader->recording.channels = count;
    return true;
}

void reader_warn(struct reader *reader, const char *format, ...)
{
    struct recording *recording = &reader->recording;
    if (recording->warning_count == MAX_NOTES)
        return;
    char *warning = recording->warnings[recording->warning_count];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(warning, NOTE_SIZE, format, arguments);
    va_end(arguments);
    for (unsigned i = 0; i < recording->warning_count; i++)
        if (!strcmp(recording->warnings[i], warning))
            return;
    recording->warning_count++;
}
