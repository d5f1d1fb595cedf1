#include "daemon/history/store.h"

#include "daemon/history/database.h"
#include "daemon/history/upkeep.h"
#include "rt/base/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/*
 * Small pages, since each commit rewrites the last page of nine tables. With a write-ahead log, a
 * reader never blocks the writer, and a crash at any moment leaves the last commit whole.
 */
static const char pragmas[] = "PRAGMA page_size = 2048; PRAGMA journal_mode = WAL;"
                              "PRAGMA synchronous = NORMAL; PRAGMA cache_size = 100;"
                              "PRAGMA journal_size_limit = 4000000; PRAGMA temp_store = MEMORY";

enum {
    BUSY_TIMEOUT = 500 /* ms to wait for another writer, such as a user's VACUUM */
};

struct history_store {
    struct history_config config;
    sqlite3 *db; /* NULL while the file is closed */
    sqlite3_stmt *inserts[LEVELS][TABLES];
    struct upkeep upkeep;

    /*
     * A run's rows of the present minute and hour are rewritten from `open` at each commit. Where
     * they cannot be continued, as when the clock is set back, a new run begins.
     */
    int64_t run;
    struct period open[LEVELS];
    bool has_new_seconds;

    bool failed;
    struct error failure, warning;
};

struct history_store *store_create(const struct history_config *config)
{
    struct history_store *store = calloc(1, sizeof *store);
    if (store)
        store->config = *config;
    return store;
}

static void close_file(struct history_store *store)
{
    for (int level = 0; level < LEVELS; level++)
        for (int table = 0; table < TABLES; table++) {
            sqlite3_finalize(store->inserts[level][table]);
            store->inserts[level][table] = NULL;
        }
    sqlite3_close(store->db);
    store->db = NULL;
}

void store_destroy(struct history_store *store)
{
    if (store)
        close_file(store);
    free(store);
}

static bool set_aside(struct history_store *store, const char *why)
{
    char reason[sizeof store->warning.text / 4];
    text_clean(reason, sizeof reason, why);
    sqlite3_db_config(store->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    close_file(store);
    struct error *outcome = &store->failure;
    if (upkeep_set_aside(store->config.path, reason, outcome))
        store->warning = *outcome;
    return false;
}

/* Passes on the result of a call to SQLite. A failure ends the transaction. */
static bool check(struct history_store *store, bool succeeded)
{
    if (succeeded)
        return true;
    store->failed = true;
    if (database_is_damaged(store->db))
        return set_aside(store, sqlite3_errmsg(store->db));
    return database_error(store->db, "write", store->config.path, &store->failure);
}

static bool begin_run(struct history_store *store)
{
    for (int level = 0; level < LEVELS; level++)
        store->open[level] = (struct period){.time = INT64_MIN};
    bool added =
        database_run(store->db, "INSERT INTO runs (started, version, source) VALUES (%.6f, %Q, %Q)",
                     store->config.started, AZITWIN_VERSION, SHOWN_PATH(store->config.source));
    store->run = sqlite3_last_insert_rowid(store->db);
    return check(store, added);
}

static bool prepare_inserts(struct history_store *store)
{
    for (enum history_level level = 0; level < LEVELS; level++)
        for (enum history_table_index table = 0; table < TABLES; table++)
            if (!(store->inserts[level][table] = database_prepare_insert(store->db, table, level)))
                return check(store, false);
    return true;
}

/* Leaves a transaction open. */
static bool open_file(struct history_store *store)
{
    const char *path = store->config.path;
    store->upkeep = (struct upkeep){.config = &store->config};
    if (!upkeep_prepare(&store->upkeep, &store->failure) ||
        !check(store, sqlite3_open(path, &store->db) == SQLITE_OK))
        return false;
    sqlite3_busy_timeout(store->db, BUSY_TIMEOUT);
    /* A reader who may not write in the folder needs the log's files to be there. */
    sqlite3_file_control(store->db, NULL, SQLITE_FCNTL_PERSIST_WAL, &(int){1});

    enum database_content content = database_identify(store->db);
    if (content == DATABASE_FOREIGN)
        return set_aside(store, "it is another program's database");
    if (content == DATABASE_NEWER)
        return error_set(&store->failure,
                         "%s is from a later azitwin: use that version, or move the file away",
                         SHOWN_PATH(path));
    return check(store, content != DATABASE_UNREADABLE &&
                            database_run(store->db, "%s; BEGIN IMMEDIATE", pragmas) &&
                            (content == DATABASE_HISTORY || database_create(store->db))) &&
           prepare_inserts(store) && begin_run(store);
}

static bool has_moved(struct history_store *store)
{
    int moved = 0;
    sqlite3_file_control(store->db, NULL, SQLITE_FCNTL_HAS_MOVED, &moved);
    return moved;
}

void store_begin(struct history_store *store, double now)
{
    if (store->db && has_moved(store))
        close_file(store);
    store->has_new_seconds = false;
    store->failed =
        !(store->db ? check(store, database_run(store->db, "BEGIN IMMEDIATE")) : open_file(store));
    if (!store->failed && check(store, upkeep_prune(&store->upkeep, store->db, now)))
        store->failed = !upkeep_has_room(&store->upkeep, &store->warning, &store->failure);
}

static bool write_period(struct history_store *store, enum history_level level)
{
    sqlite3_stmt **inserts = store->inserts[level];
    struct period *period = &store->open[level];
    period->run = store->run;
    bool written = period->rig.seconds == 0 ||
                   database_insert(inserts[TABLE_RIG], TABLE_RIG, period, &period->rig);
    for (unsigned i = 0; written && i < period->mode_count; i++)
        written = database_insert(inserts[TABLE_MODES], TABLE_MODES, period, &period->modes[i]);
    for (unsigned i = 0; written && i < period->condition_count; i++)
        written = period->conditions[i].results == 0 ||
                  database_insert(inserts[TABLE_CONDITIONS], TABLE_CONDITIONS, period,
                                  &period->conditions[i]);
    return check(store, written);
}

static bool write_summaries(struct history_store *store)
{
    return write_period(store, LEVEL_MINUTES) && write_period(store, LEVEL_HOURS);
}

void store_add_second(struct history_store *store, const struct period *second)
{
    if (store->failed)
        return;
    bool continues = second->time > store->open[LEVEL_SECONDS].time &&
                     store->open[LEVEL_HOURS].mode_count + second->mode_count <= PERIOD_MODES;
    if (!continues && !(write_summaries(store) && begin_run(store)))
        return;
    for (enum history_level level = 0; level < LEVELS; level++) {
        struct period *period = &store->open[level];
        int64_t start = time_floor(second->time, level_spans[level]);
        if (start != period->time) {
            if (level != LEVEL_SECONDS && !write_period(store, level))
                return;
            period->time = start;
            period->rig.seconds = period->mode_count = period->condition_count = 0;
        }
        period_merge(period, second);
    }
    store->has_new_seconds = true;
    write_period(store, LEVEL_SECONDS);
}

/* An alarm's row is completed when it clears, and by the next news of a snapshot. */
static bool update_alarms(struct history_store *store, const struct history_event *event)
{
    static const char ours[] = "run IN (SELECT run FROM runs WHERE started ="
                               " (SELECT started FROM runs ORDER BY run DESC LIMIT 1))";
    bool alarm = !strcmp(event->kind, "alarm");
    if (alarm && event->value > 0)
        return database_run(store->db, "INSERT INTO alarms VALUES (%.6f, %lld, %Q, NULL, %Q, %Q)",
                            event->time, (long long)store->run, event->name, event->text,
                            event->snapshot);
    if (alarm)
        return database_run(store->db,
                            "UPDATE alarms SET cleared = %.6f"
                            " WHERE name = %Q AND cleared IS NULL AND %s",
                            event->time, event->name, ours);
    return strcmp(event->kind, "snapshot") != 0 || (event->snapshot && !*event->snapshot) ||
           database_run(store->db, "UPDATE alarms SET snapshot = %Q WHERE snapshot = '' AND %s",
                        event->snapshot, ours);
}

void store_add_event(struct history_store *store, const struct history_event *event)
{
    if (store->failed)
        return;
    char value[32] = "NULL";
    if (isfinite(event->value))
        sqlite3_snprintf(sizeof value, value, "%!.16g", event->value);
    check(store,
          database_run(store->db, "INSERT INTO events VALUES (%.6f, %lld, %Q, %Q, %Q, %s, %Q)",
                       event->time, (long long)store->run, event->kind, event->level, event->name,
                       value, event->text) &&
              update_alarms(store, event));
}

bool store_commit(struct history_store *store, struct error *error)
{
    if (!store->failed && (!store->has_new_seconds || write_summaries(store)) &&
        check(store, database_run(store->db, "COMMIT")))
        return true;
    close_file(store);
    *error = store->failure;
    return false;
}

bool store_next_warning(struct history_store *store, struct error *warning)
{
    *warning = store->warning;
    *store->warning.text = '\0';
    return *warning->text;
}
