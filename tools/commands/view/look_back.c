#include "tools/commands/view/look_back.h"

#include "rt/base/text.h"
#include "tools/archive/dates.h"
#include "tools/archive/summary.h"
#include "tools/client/client_state.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>

static struct archive *open_archive(const json_t *status, const char *path, struct error *error)
{
    const json_t *history = json_object_get(status, "history");
    if (status)
        path = member_text(history, "file");
    if (!path || !*path) {
        error_set(error, status ? "the daemon keeps no history: see history.days"
                                : "waiting for the daemon");
        return NULL;
    }
    /* A file of the same name on this machine is not a distant daemon's. */
    struct archive *archive = archive_open(path, error);
    if (!archive || !status || *member_text(history, "failure") ||
        archive_has_start(archive, member_number(status, "started")))
        return archive;
    archive_close(archive);
    error_set(error, "%s is not this daemon's history: run azitwin view on the daemon's machine",
              SHOWN_PATH(path));
    return NULL;
}

static double number_in(const char *text)
{
    char *end = NULL;
    double number = text ? strtod(text, &end) : NAN;
    return text && end > text && !*end ? number : NAN;
}

/*
 * Whatever is asked, the result is not empty. A span that is given in full is kept, stored or not,
 * so that no other time passes for it. It loses only what lies beyond the end of the limits.
 */
static struct time_span choose_span(const struct look_back_query *query, struct time_span limits)
{
    double first = (double)limits.since, end = (double)limits.until;
    double since = floor(number_in(query->since)), until = ceil(number_in(query->until));
    if (since >= 0 && since < until && until < greatest_unix_time)
        return (struct time_span){(int64_t)since,
                                  (int64_t)(since < end ? fmin(until, end) : until)};
    since = fmax(first, floor(end - number_in(query->last)));
    return (struct time_span){(int64_t)fmin(since, end - 1), limits.until};
}

static bool write_overview(struct archive *archive, const struct look_back_query *query,
                           struct json *json, struct error *error)
{
    struct time_span limits = archive_extent_to_now(archive);
    if (limits.since == limits.until)
        return error_set(error, "nothing has been stored yet");
    struct overview *overview = overview_create(archive, choose_span(query, limits), error);
    if (!overview)
        return false;
    json_text(json, "file", archive_path(archive));
    json_count(json, "first", limits.since);
    json_count(json, "last", archive_extent(archive).until);
    json_count(json, "end", limits.until);
    json_text(json, "summary", history_verdict(overview, (char[VERDICT_SIZE]){0}));
    overview_write_json(overview, true, json);
    free(overview);
    return true;
}

void look_back_write(struct message_store *store, const char *path,
                     const struct look_back_query *query, FILE *out)
{
    /* One at a time, so that many pages cannot crowd the daemon's machine. */
    static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;
    struct json json = {0};
    struct error error;
    json_t *status = message_store_copy_status(store);
    json_begin(&json);
    pthread_mutex_lock(&turn);
    struct archive *archive = open_archive(status, path, &error);
    if (!archive || !write_overview(archive, query, &json, &error))
        json_text(&json, "error", error.text);
    archive_close(archive);
    pthread_mutex_unlock(&turn);
    fputs(json_end(&json) ? json.text : "{\"error\":\"out of memory\"}", out);
    free(json.text);
    json_decref(status);
}
