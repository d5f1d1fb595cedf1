#include "tools/formats/sidecar.h"

#include "rt/base/lines.h"
#include "rt/base/text.h"

#include <errno.h>
#include <inttypes.h>
#include <jansson.h>
#include <string.h>
#include <sys/stat.h>

enum {
    LOG_VERSION = 1,
    LONGEST_LINE = 65536
};

static const uint64_t most_lost = UINT64_C(1) << 53;

bool sidecar_find(const char *recording, const char *extension, char path[PATH_MAX])
{
    const char *dot = strrchr(recording, '.');
    int stem = dot && !strchr(dot, '/') ? (int)(dot - recording) : (int)strlen(recording);
    struct stat status;
    return snprintf(path, PATH_MAX, "%.*s%s", stem, recording, extension) < PATH_MAX &&
           strcmp(path, recording) != 0 && stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

static bool says(const json_t *object, const char *key, const char *word)
{
    const char *value = json_string_value(json_object_get(object, key));
    return value && !strcmp(value, word);
}

/* Returns the version in the first line: 0 if the file is not ours. */
static json_int_t read_first_line(struct reader *reader, struct lines *lines)
{
    struct text_line line;
    struct error unused;
    if (!lines_next(lines, &line, &unused) || !line.text)
        return 0;
    json_t *head = json_loads(line.text, 0, NULL);
    json_int_t version = says(head, "format", "azitwin-recording")
                             ? json_integer_value(json_object_get(head, "version"))
                             : 0;
    double rate = json_number_value(json_object_get(head, "rate"));
    if (version > 0 && rate > 0) {
        reader->start =
            (long double)json_integer_value(json_object_get(head, "first_frame")) / rate;
        reader->start_rate = rate;
    }
    json_decref(head);
    return version;
}

/* `gap` holds the gap before. A line that is no gap loses nothing. False if it is damaged. */
static bool parse_line(const struct text_line *line, struct gap *gap)
{
    json_t *entry = json_loads(line->text, 0, NULL);
    const json_t *position = json_object_get(entry, "position");
    const json_t *lost = json_object_get(entry, "lost");
    bool valid = entry || !line->ended || !strstr(line->text, "\"type\":\"gap\"");
    uint64_t before = gap->position;
    gap->lost = 0;
    if (says(entry, "type", "gap")) {
        *gap = (struct gap){json_integer_value(position), json_integer_value(lost)};
        valid = json_is_integer(position) && json_is_integer(lost) && gap->lost < most_lost &&
                gap->position >= before && gap->position < most_lost;
    }
    json_decref(entry);
    return valid;
}

static bool read_gaps(struct reader *reader, struct lines *lines, const char *path,
                      struct error *error)
{
    uint64_t frames = reader->recording.frames;
    for (struct gap gap = {0}; reader->recording.lost <= most_lost;) {
        struct text_line line;
        struct error cause = {.text = "the gap is damaged or out of order"};
        if (!lines_next(lines, &line, &cause) || (line.text && !parse_line(&line, &gap)))
            return error_set(error,
                             "%s:%" PRIu64 ": %s: mend the line, or move the log away to read "
                             "the recording without its gaps",
                             path, line.number, cause.text);
        if (!line.text || (frames > 0 && gap.position >= frames))
            return true;
        if (gap.lost > 0 && !reader_add_gap(reader, gap, error))
            return false;
    }
    return error_set(error, "%s: its gaps are impossibly long", path);
}

static bool read_log(struct reader *reader, struct lines *lines, const char *path,
                     struct error *error)
{
    json_int_t version = read_first_line(reader, lines);
    if (version > LOG_VERSION)
        return error_set(error,
                         "%s has version %lld of the recorder's log, and this azitwin reads up to "
                         "version %d: use a newer azitwin",
                         path, version, LOG_VERSION);
    if (version <= 0)
        reader_warn(reader,
                    "%s does not begin as the recorder's log does, so no gaps are taken from it",
                    path);
    return version <= 0 || read_gaps(reader, lines, path, error);
}

bool sidecar_read_log(struct reader *reader, const char *path, struct error *error)
{
    FILE *file = fopen(path, "re");
    struct lines *lines = file ? lines_create(file, LONGEST_LINE) : NULL;
    bool read = lines ? read_log(reader, lines, SHOWN_PATH(path), error)
                      : error_set(error, "cannot read the gaps in %s: %s", SHOWN_PATH(path),
                                  strerror(errno));
    lines_destroy(lines);
    if (file)
        fclose(file);
    return read;
}
