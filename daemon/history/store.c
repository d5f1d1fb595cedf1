#include "daemon/history/store.h"

#include "daemon/history/history_file.h"
#include "daemon/history/upkeep.h"
#include "rt/base/text.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

struct history_store {
    struct history_config config;
    struct history_file file;
    sqlite3_stmt *inserts[LEVELS][TABLES]; /* while it is open */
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
    if (store) {
        store->config = *config;
        store->file.path = config->path;
        store->upkeep = (struct upkeep){config->path, config->keep, .reserve = config->reserve};
    }
    return store;
}

void store_destroy(struct history_store *store)
{
    if (store)
        history_file_finish(&store->file);
    free(store);
}

/* Passes on the result of a call to SQLite. A failure ends the transaction. */
static bool check(struct history_store *store, bool succeeded)
{
    if (succeeded)
        return true;
    store->failed = true;
    if (!database_is_corrupt(store->file.db))
        return database_error(store->file.db, "write", store->config.path, &store->failure);
    if (history_file_set_aside(&store->file, &store->failure))
        store->warning = store->failure;
    return false;
}

static bool begin_run(struct history_store *store)
{
    for (int level = 0; level < LEVELS; level++)
        store->open[level] = (struct period){.time = INT64_MIN};
    bool added = database_run(
        store->file.db, "INSERT INTO runs (started, version, source) VALUES (%.6f, %Q, %Q)",
        store->config.started, AZITWIN_VERSION, SHOWN_PATH(store->config.source));
    store->run = sqlite3_last_insert_rowid(store->file.db);
    return check(store, added);
}

static bool prepare_inserts(struct history_store *store)
{
    for (enum history_level level = 0; level < LEVELS; level++)
        for (enum history_table_index table = 0; table < TABLES; table++)
            if (!(store->inserts[level][table] =
                      database_prepare_insert(store->file.db, table, level)))
                return check(store, false);
    return true;
}

static bool open_file(struct history_store *store)
{
    if (!upkeep_prepare(&store->upkeep, &store->failure) ||
        !check(store, history_file_open(&store->file)))
        return false;
    enum database_content content = database_identify(store->file.db);
    if (content == DATABASE_FOREIGN || content == DATABASE_NEWER)
        return error_set(&store->failure, "%s is %s move the file away",
                         SHOWN_PATH(store->config.path),
                         content == DATABASE_NEWER ? "from a later azitwin: use that version, or"
                                                   : "another program's database:");
    return check(store, content != DATABASE_UNREADABLE && history_file_begin_log(&store->file));
}

/* Deleting rows frees nothing while a reader holds the log, and only makes that longer. */
static bool has_room_for_log(struct history_store *store)
{
    if (!upkeep_is_at_reserve(&store->upkeep) ||
        history_file_empty_log(&store->file, true, &store->warning))
        return true;
    if (sqlite3_errcode(store->file.db) != SQLITE_BUSY)
        return check(store, false);
    return error_set(&store->failure,
                     "the disk is down to record.reserve, and a program has left a transaction "
                     "open in %s: close that program",
                     SHOWN_PATH(store->config.path));
}

static bool begin_transaction(struct history_store *store)
{
    if (!history_file_follow(&store->file, &store->warning, &store->failure))
        return false;
    bool opening = !store->file.db;
    if ((opening && !open_file(store)) || !has_room_for_log(store) ||
        !check(store, database_run(store->file.db, "BEGIN IMMEDIATE")))
        return false;
    if (opening) {
        store->upkeep.until_pruning = 0;
        if (!check(store, database_create(store->file.db)) || !prepare_inserts(store) ||
            !begin_run(store))
            return false;
    }
    return check(store, upkeep_prune(&store->upkeep, store->file.db)) &&
           upkeep_has_room(&store->upkeep, &store->warning, &store->failure);
}

void store_begin(struct history_store *store)
{
    assert(!store->file.db || sqlite3_get_autocommit(store->file.db));
    store->has_new_seconds = false;
    store->failed = !begin_transaction(store);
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
    assert(second->rig.seconds == 1 && second->mode_count <= PERIOD_MODES);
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
        [[maybe_unused]] bool merged = period_merge(period, second);
        assert(merged);
    }
    store->has_new_seconds = true;
    store->upkeep.until_pruning--;
    write_period(store, LEVEL_SECONDS);
}

/* An alarm's row is completed when it clears, and by the next news of a snapshot. */
static bool update_alarms(struct history_store *store, const struct history_event *event)
{
    static const char ours[] = "run IN (SELECT run FROM runs WHERE started ="
                               " (SELECT started FROM runs ORDER BY run DESC LIMIT 1))";
    bool alarm = !strcmp(event->kind, "alarm");
    if (alarm && event->value > 0)
        return database_run(store->file.db,
                            "INSERT INTO alarms (time, run, name, text, snapshot)"
                            " VALUES (%.6f, %lld, %Q, %Q, %Q)",
                            event->time, (long long)store->run, event->name, event->text,
                            event->snapshot);
    if (alarm)
        return database_run(store->file.db,
                            "UPDATE alarms SET cleared = %.6f"
                            " WHERE name = %Q AND cleared IS NULL AND %s",
                            event->time, event->name, ours);
    return strcmp(event->kind, "snapshot") != 0 || (event->snapshot && !*event->snapshot) ||
           database_run(store->file.db,
                        "UPDATE alarms SET snapshot = %Q WHERE snapshot = '' AND %s",
                        event->snapshot, ours);
}

void store_add_event(struct history_store *store, const struct history_event *event)
{
    if (store->failed)
        return;
    char value[32] = "NULL";
    if (isfinite(event->value))
        sqlite3_snprintf(sizeof value, value, "%!.16g", event->value);
    check(store, database_run(store->file.db,
                              "INSERT INTO events (time, run, kind, level, name, value, text)"
                              " VALUES (%.6f, %lld, %Q, %Q, %Q, %s, %Q)",
                              event->time, (long long)store->run, event->kind, event->level,
                              event->name, value, event->text) &&
                     update_alarms(store, event));
}

bool store_commit(struct history_store *store, struct error *error)
{
    if (!store->failed && (!store->has_new_seconds || write_summaries(store)) &&
        check(store, database_run(store->file.db, "COMMIT"))) {
        history_file_empty_log(&store->file, false, &store->warning);
        return true;
    }
    history_file_close(&store->file);
    *error = store->failure;
    return false;
}

bool store_next_warning(struct history_store *store, struct error *warning)
{
    *warning = store->warning;
    *store->warning.text = '\0';
    return *warning->text;
}
