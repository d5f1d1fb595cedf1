#include "tools/archive/archive.h"

#include "daemon/history/database.h"
#include "daemon/service/paths.h"
#include "rt/base/text.h"

#include <errno.h>
#include <glob.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define SERVICE_DIRECTORY "/var/lib/azitwin"

enum {
    BUSY_TIMEOUT = 3000, /* ms, while the daemon recovers its log after a crash */
    COMMIT_LAG = 5,      /* s by which a running daemon's history may be behind */
};
static const double latest_time = 1e11; /* s; a stored time beyond it is nonsense */

struct archive {
    sqlite3 *db;
    char path[PATH_MAX];
    struct time_span extent;
    int64_t last_date;
};

void archive_find(const struct settings *settings, char path[PATH_MAX])
{
    paths_find_history(&settings->service, path);
    if (!*path)
        snprintf(path, PATH_MAX, SERVICE_DIRECTORY "/history.sqlite");
    if (access(path, F_OK) == 0 || strcmp(settings->service.state.directory, "auto") != 0)
        return;
    /* Each instance of the service has a folder, and its port is in the file's name. */
    char pattern[PATH_MAX];
    snprintf(pattern, sizeof pattern, SERVICE_DIRECTORY "*/%.64s", strrchr(path, '/') + 1);
    glob_t found;
    if (glob(pattern, 0, NULL, &found) == 0)
        snprintf(path, PATH_MAX, "%s", found.gl_pathv[0]);
    else if (access(SERVICE_DIRECTORY, X_OK) != 0 && errno == EACCES)
        snprintf(path, PATH_MAX, SERVICE_DIRECTORY "%s", strrchr(pattern, '/'));
    globfree(&found);
}

static bool cannot_read(struct archive *archive, struct error *error)
{
    bool damaged = database_is_corrupt(archive->db);
    database_error(archive->db, "read", archive->path, error);
    error->mistake = damaged || sqlite3_errcode(archive->db) == SQLITE_ERROR;
    if (damaged)
        text_append(error->text, sizeof error->text,
                    ". It is damaged, or no history: sqlite3's .recover may save what is left");
    return false;
}

/* `end` is "min" or "max". NaN if there is no second or event before `limit`. */
static bool find_end(sqlite3 *db, const char *end, double limit, double *time)
{
    return database_number(
        db, time,
        "SELECT %s(time) FROM (SELECT %s(time) AS time FROM rig WHERE time < %.0f"
        " UNION ALL SELECT %s(time) FROM events WHERE time < %.0f)",
        end, end, limit, end, limit);
}

static bool find_extent(struct archive *archive)
{
    /* A fast pipe runs ahead of the clock without a break. What follows a break is misdated. */
    double limit = (double)time_floor(time(NULL), level_spans[LEVEL_HOURS]), first, present, last;
    for (double hours = 1; hours > 0;) {
        limit += (double)level_spans[LEVEL_HOURS];
        if (!database_number(archive->db, &hours,
                             "SELECT count(*) FROM rig_hours WHERE time = %.0f", limit))
            return false;
    }
    if (!find_end(archive->db, "min", latest_time, &first) ||
        !find_end(archive->db, "max", limit + COMMIT_LAG, &present) ||
        !find_end(archive->db, "max", latest_time, &last))
        return false;
    if (first >= 0) {
        archive->last_date = (int64_t)last + 1;
        archive->extent =
            (struct time_span){(int64_t)first, (int64_t)(isnan(present) ? last : present) + 1};
    }
    return true;
}

static enum database_content open_as(struct archive *archive, const char *parameters)
{
    char uri[3 * PATH_MAX + 32] = "file:";
    for (const char *at = archive->path; *at; at++)
        text_append(uri, sizeof uri, "%%%02x", (unsigned char)*at);
    text_append(uri, sizeof uri, "%s", parameters);
    sqlite3_close(archive->db);
    bool opened = sqlite3_open_v2(uri, &archive->db,
                                  SQLITE_OPEN_READONLY | SQLITE_OPEN_NOMUTEX | SQLITE_OPEN_URI,
                                  NULL) == SQLITE_OK &&
                  sqlite3_busy_timeout(archive->db, BUSY_TIMEOUT) == SQLITE_OK &&
                  database_run(archive->db, "PRAGMA trusted_schema = OFF; BEGIN");
    return opened ? database_identify(archive->db) : DATABASE_UNREADABLE;
}

/* SQLite fails where it cannot make a missing log. Without one no daemon is writing. */
static enum database_content open_read_only(struct archive *archive)
{
    enum database_content content = open_as(archive, "");
    int code = sqlite3_errcode(archive->db);
    const char *name = sqlite3_db_filename(archive->db, "main");
    bool lacks_log = content == DATABASE_UNREADABLE &&
                     (code == SQLITE_READONLY || code == SQLITE_CANTOPEN) && name &&
                     access(sqlite3_filename_wal(name), F_OK) != 0;
    return lacks_log ? open_as(archive, "?immutable=1") : content;
}

static bool open_file(struct archive *archive, struct error *error)
{
    const char *shown = SHOWN_PATH(archive->path);
    if (access(archive->path, R_OK) != 0)
        return error_set_key(error, NULL, "cannot read %s: %s: %s", shown, strerror(errno),
                             errno == EACCES
                                 ? "join the daemon's group, which is azitwin for the service"
                                 : "name the file, or give the daemon's settings with -c");
    enum database_content content = open_read_only(archive);
    if (content == DATABASE_NEWER)
        return error_set_key(error, NULL, "%s is from a later azitwin: use that version", shown);
    if (content == DATABASE_EMPTY || content == DATABASE_FOREIGN)
        return error_set_key(error, NULL, "%s holds no history of azitwin's", shown);
    return (content == DATABASE_HISTORY && find_extent(archive)) || cannot_read(archive, error);
}

struct archive *archive_open(const char *path, struct error *error)
{
    struct archive *archive = allocate_or_fail(sizeof *archive, error);
    if (!archive)
        return NULL;
    snprintf(archive->path, sizeof archive->path, "%s", path);
    if (open_file(archive, error))
        return archive;
    archive_close(archive);
    return NULL;
}

void archive_close(struct archive *archive)
{
    if (archive)
        sqlite3_close(archive->db);
    free(archive);
}

const char *archive_path(const struct archive *archive)
{
    return archive->path;
}

struct time_span archive_extent(const struct archive *archive)
{
    return archive->extent;
}

int64_t archive_last_date(const struct archive *archive)
{
    return archive->last_date;
}

struct time_span archive_extent_to_now(const struct archive *archive)
{
    struct time_span span = archive->extent;
    if (span.since < span.until && time(NULL) - span.until > COMMIT_LAG)
        span.until = time(NULL);
    return span;
}

bool archive_has_start(struct archive *archive, double started)
{
    double found;
    return database_number(archive->db, &found,
                           "SELECT 1 FROM runs WHERE abs(started - %.6f) < 1e-3", started) &&
           found == 1;
}

/* A select, and the key of the row that it stands on. */
struct table_cursor {
    sqlite3_stmt *select;
    int code;
    int64_t time, run;
};

static void cursor_step(struct table_cursor *cursor)
{
    cursor->code = sqlite3_step(cursor->select);
    cursor->time = sqlite3_column_int64(cursor->select, 0);
    cursor->run = sqlite3_column_int64(cursor->select, 1);
}

/* Reads the rows of a period into `rows`, passing over any that have no period. */
static unsigned read_rows(struct table_cursor *cursor, enum history_table_index table,
                          const struct period *period, void *rows, unsigned capacity)
{
    unsigned count = 0;
    for (; cursor->code == SQLITE_ROW; cursor_step(cursor)) {
        bool same_time = cursor->time == period->time;
        if (cursor->time > period->time || (same_time && cursor->run > period->run))
            break;
        if (same_time && cursor->run == period->run && count < capacity)
            database_read(cursor->select, table,
                          (char *)rows + count++ * history_tables[table].row_size);
    }
    return count;
}

static bool cursors_failed(const struct table_cursor cursors[TABLES])
{
    for (int table = 0; table < TABLES; table++)
        if (cursors[table].code != SQLITE_ROW && cursors[table].code != SQLITE_DONE)
            return true;
    return false;
}

bool archive_scan(struct archive *archive, enum history_level level, struct time_span span,
                  void (*visit)(void *context, const struct period *period), void *context,
                  struct error *error)
{
    struct table_cursor cursors[TABLES] = {0};
    for (enum history_table_index table = 0; table < TABLES; table++) {
        struct table_cursor *cursor = &cursors[table];
        if (!(cursor->select = database_prepare_select(archive->db, table, level)))
            break;
        sqlite3_bind_int64(cursor->select, 1, span.since);
        sqlite3_bind_int64(cursor->select, 2, span.until);
        cursor_step(cursor);
    }
    while (cursors[TABLE_RIG].code == SQLITE_ROW && !cursors_failed(cursors)) {
        struct period period;
        period.time = cursors[TABLE_RIG].time;
        period.run = cursors[TABLE_RIG].run;
        read_rows(&cursors[TABLE_RIG], TABLE_RIG, &period, &period.rig, 1);
        period.mode_count =
            read_rows(&cursors[TABLE_MODES], TABLE_MODES, &period, period.modes, PERIOD_MODES);
        period.condition_count = read_rows(&cursors[TABLE_CONDITIONS], TABLE_CONDITIONS, &period,
                                           period.conditions, MAX_CONDITIONS);
        /* Only a damaged file gives rows outside the span. */
        if (period.time >= span.since && period.time < span.until)
            visit(context, &period);
    }
    bool whole = !cursors_failed(cursors);
    if (!whole && !cursors[TABLES - 1].select)
        cannot_read(archive, error);
    /* Ending a statement that failed brings its error back. */
    for (int table = 0; table < TABLES; table++)
        if (sqlite3_finalize(cursors[table].select) != SQLITE_OK)
            cannot_read(archive, error);
    return whole;
}

/* NULL on failure. The span is ?1 and ?2. */
static sqlite3_stmt *select_in_span(struct archive *archive, const char *sql, struct time_span span)
{
    sqlite3_stmt *select = NULL;
    if (sqlite3_prepare_v2(archive->db, sql, -1, &select, NULL) == SQLITE_OK) {
        sqlite3_bind_int64(select, 1, span.since);
        sqlite3_bind_int64(select, 2, span.until);
    }
    return select;
}

static bool end_select(struct archive *archive, sqlite3_stmt *select, struct error *error)
{
    return (select && sqlite3_finalize(select) == SQLITE_OK) || cannot_read(archive, error);
}

bool archive_list_conditions(struct archive *archive, struct time_span span,
                             struct archive_conditions *conditions, struct error *error)
{
    span.since = time_floor(span.since, level_spans[LEVEL_HOURS]);
    sqlite3_stmt *select = select_in_span(
        archive,
        "SELECT DISTINCT name FROM conditions_hours WHERE time >= ?1 AND time < ?2 ORDER BY name",
        span);
    conditions->count = 0;
    while (select && conditions->count < ARCHIVE_CONDITIONS && sqlite3_step(select) == SQLITE_ROW)
        database_text(select, 0, conditions->names[conditions->count++], CONDITION_NAME_SIZE);
    return end_select(archive, select, error);
}

unsigned archive_condition_index(const struct archive_conditions *conditions, const char *name)
{
    unsigned index = 0;
    while (index < conditions->count && strcmp(conditions->names[index], name) != 0)
        index++;
    return index;
}

/* `sql` selects the members of an entry, the newest first. Counting stops at `limit`. */
static bool list_entries(struct archive *archive, const char *sql, struct time_span span,
                         uint64_t limit, struct archive_list *list, struct error *error)
{
    sqlite3_stmt *select = select_in_span(archive, sql, span);
    list->count = list->total = 0;
    while (select && list->total < limit && sqlite3_step(select) == SQLITE_ROW) {
        if (list->total++ >= LISTED_ENTRIES)
            continue;
        struct archive_entry *entry = &list->entries[LISTED_ENTRIES - ++list->count];
        entry->time = database_real(select, 0);
        entry->cleared = database_real(select, 1);
        database_text(select, 2, entry->name, sizeof entry->name);
        database_text(select, 3, entry->text, sizeof entry->text);
        database_text(select, 4, entry->snapshot, sizeof entry->snapshot);
    }
    memmove(list->entries, list->entries + LISTED_ENTRIES - list->count,
            list->count * sizeof *list->entries);
    return end_select(archive, select, error);
}

bool archive_list_alarms(struct archive *archive, struct time_span span, struct archive_list *list,
                         struct error *error)
{
    /* One that never cleared stood until the next daemon started. */
    return list_entries(archive,
                        "SELECT time, cleared, name, text, snapshot FROM alarms WHERE time < ?2"
                        " AND (time >= ?1 OR cleared >= ?1 OR cleared IS NULL AND time >"
                        " (SELECT coalesce(max(started), 0) FROM runs WHERE started < ?1))"
                        " ORDER BY time DESC",
                        span, UINT64_MAX, list, error);
}

#define EVENTS_WHERE(condition)                                                                    \
    "SELECT time, NULL, level, text, NULL FROM events WHERE time >= ?1 AND time < ?2"              \
    " AND kind != 'alarm' AND (" condition ") ORDER BY time DESC"

bool archive_list_events(struct archive *archive, struct time_span span, struct archive_list *list,
                         struct error *error)
{
    if (!list_entries(archive, EVENTS_WHERE("1"), span, LISTED_ENTRIES + 1, list, error))
        return false;
    list->only_notable = list->total > LISTED_ENTRIES;
    return !list->only_notable ||
           list_entries(archive, EVENTS_WHERE(NOTABLE_EVENT), span, UINT64_MAX, list, error);
}
