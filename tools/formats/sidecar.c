#include "tools/formats/sidecar.h"

#include "rt/base/lines.h"
#include "rt/base/text.h"

#include <errno.h>
#include <inttypes.h>
#include <jansson.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum {
    LOG_VERSION = 1,
    LONGEST_LINE = 65536
};

static const uint64_t most_lost = UINT64_C(1) << 53;

struct gap_log {
    char path[256];
    FILE *file;
    struct lines *lines;
    uint64_t frames, position, total;
};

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

/* Goes to the start, and returns the version in the first line: 0 if the file is not ours. */
static json_int_t start(struct gap_log *log)
{
    rewind(log->file);
    lines_destroy(log->lines);
    log->lines = lines_create(log->file, LONGEST_LINE);
    log->position = 0;
    struct text_line line;
    struct error unused;
    if (!log->lines || !lines_next(log->lines, &line, &unused) || !line.text)
        return 0;
    json_t *head = json_loads(line.text, 0, NULL);
    json_int_t version = says(head, "format", "azitwin-recording")
                             ? json_integer_value(json_object_get(head, "version"))
                             : 0;
    json_decref(head);
    return version;
}

/* Returns false if the line is damaged. A line that is no gap gives one that loses nothing. */
static bool parse_line(struct gap_log *log, const struct text_line *line, struct gap *gap)
{
    json_t *entry = json_loads(line->text, 0, NULL);
    const json_t *position = json_object_get(entry, "position");
    const json_t *lost = json_object_get(entry, "lost");
    bool valid = entry || !line->ended || !strstr(line->text, "\"type\":\"gap\"");
    *gap = (struct gap){log->position, 0};
    if (says(entry, "type", "gap")) {
        *gap = (struct gap){json_integer_value(position), json_integer_value(lost)};
        valid = json_is_integer(position) && json_is_integer(lost) && gap->lost < most_lost &&
                gap->position >= log->position && gap->position < most_lost;
        log->position = gap->position;
    }
    json_decref(entry);
    return valid;
}

bool gap_log_next(struct gap_log *log, struct gap *gap, struct error *error)
{
    do {
        struct text_line line;
        struct error cause = {.text = "the gap is damaged or out of order"};
        if (!lines_next(log->lines, &line, &cause) || (line.text && !parse_line(log, &line, gap)))
            return error_set(error,
                             "%s:%" PRIu64 ": %s: mend the line, or move the log away to read "
                             "the recording without its gaps",
                             log->path, line.number, cause.text);
        if (!line.text || gap->position >= log->frames)
            *gap = (struct gap){UINT64_MAX, 0};
    } while (gap->lost == 0 && gap->position != UINT64_MAX);
    return true;
}

static bool add_up(struct gap_log *log, struct error *error)
{
    for (struct gap gap = {0}; gap.position != UINT64_MAX; log->total += gap.lost) {
        if (!gap_log_next(log, &gap, error))
            return false;
        if (log->total > most_lost)
            return error_set(error, "%s: its gaps are impossibly long", log->path);
    }
    return start(log) || error_set(error, "%s changed while it was read", log->path);
}

bool gap_log_open(struct gap_log **opened, const char *path, uint64_t frames, struct error *error)
{
    *opened = NULL;
    struct gap_log *log = calloc(1, sizeof *log);
    if (!log || !(log->file = fopen(path, "re"))) {
        error_set(error, "cannot read the gaps in %s: %s", SHOWN_PATH(path), strerror(errno));
        free(log);
        return false;
    }
    text_clean(log->path, sizeof log->path, path);
    log->frames = frames ? frames : UINT64_MAX;
    json_int_t version = start(log);
    if (version > LOG_VERSION)
        error_set(error,
                  "%s has version %lld of the recorder's log, and this azitwin reads up to "
                  "version %d: use a newer azitwin",
                  log->path, version, LOG_VERSION);
    else if (version > 0 && add_up(log, error))
        *opened = log;
    if (!*opened)
        gap_log_close(log);
    return *opened || version <= 0;
}

void gap_log_close(struct gap_log *log)
{
    if (!log)
        return;
    lines_destroy(log->lines);
    fclose(log->file);
    free(log);
}

uint64_t gap_log_total(const struct gap_log *log)
{
    return log->total;
}
