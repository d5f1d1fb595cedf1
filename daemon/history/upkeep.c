#include "daemon/history/upkeep.h"

#include "rt/base/files.h"
#include "rt/base/text.h"

#include <libgen.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum {
    PRUNED_HOURS = 2, /* in a transaction, which adds at most one */
    SPARE_PAGES = 64, /* free in the file, which is more than an ordinary commit takes */
};
static const double always_kept = 86400;     /* s that never make way for the reserve */
static const double pruning_interval = 1800; /* s, or 1 % of what is kept if that is less */

bool upkeep_is_at_reserve(const struct upkeep *upkeep)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s", upkeep->path);
    return free_space(access(path, F_OK) == 0 ? path : dirname(path)) < upkeep->reserve;
}

static bool refuse_for_reserve(const struct upkeep *upkeep, struct error *error)
{
    return error_set(error,
                     "the disk of %s has less than record.reserve (%g MB) free: make room, or "
                     "lower the reserve",
                     SHOWN_PATH(upkeep->path), upkeep->reserve / 1e6);
}

bool upkeep_prepare(struct upkeep *upkeep, struct error *error)
{
    int failure = make_parent_directories(upkeep->path, 0755);
    if (failure)
        return error_set(error, "cannot make the folder of %s: %s", SHOWN_PATH(upkeep->path),
                         strerror(failure));
    return access(upkeep->path, F_OK) == 0 || !upkeep_is_at_reserve(upkeep) ||
           refuse_for_reserve(upkeep, error);
}

/* Deletes the run's rows from `hour` up to `until`, and all that was written before them. */
static bool delete_rows(sqlite3 *db, long long run, long long hour, long long until)
{
    for (int level = 0; level < LEVELS; level++)
        for (int table = 0; table < TABLES; table++)
            if (!database_run(db,
                              "DELETE FROM %s%s WHERE run = %lld AND time BETWEEN %lld AND %lld",
                              history_tables[table].name, level_suffixes[level], run, hour,
                              until - level_spans[level]))
                return false;
    /* A step of the clock can misdate an event within a run, so these go by their rowid. */
    static const char earlier[] =
        "DELETE FROM %s WHERE rowid < coalesce((SELECT rowid FROM %s"
        " WHERE (run, time) >= (%lld, %lld) ORDER BY rowid LIMIT 1), 1e18)";
    return database_run(db, earlier, "events", "events", run, until) &&
           database_run(db, earlier, "alarms", "alarms", run, until) &&
           database_run(db, "DELETE FROM runs WHERE run < %lld", run);
}

/* Deletes from the first hour of the first run, as far as `keep` seconds stay on record. */
static bool delete_oldest(sqlite3 *db, double keep, bool *finished)
{
    double run, hour, later, present;
    if (!database_number(db, &run, "SELECT coalesce(min(run), 0) FROM rig_hours") ||
        !database_number(db, &hour, "SELECT coalesce(min(time), 0) FROM rig_hours WHERE run = %.0f",
                         run) ||
        !database_number(db, &later,
                         "SELECT total(seconds) FROM rig_hours WHERE (run, time) != (%.0f, %.0f)",
                         run, hour))
        return false;
    /* The hour's own row still counts those of its seconds that were deleted before. */
    double until = hour + (double)level_spans[LEVEL_HOURS];
    static const char seconds[] = "SELECT %s FROM rig WHERE run = %.0f AND time >= %.0f"
                                  " AND time < %.0f ORDER BY time LIMIT 1 OFFSET %.0f";
    if (!database_number(db, &present, seconds, "count(*)", run, hour, until, 0.0))
        return false;
    double excess = floor(later + present - keep);
    *finished = excess <= 0 || excess < present;
    return excess <= 0 || ((!*finished || database_number(db, &until, seconds, "time", run, hour,
                                                          until, excess)) &&
                           delete_rows(db, llround(run), llround(hour), llround(until)));
}

static bool make_room(struct upkeep *upkeep, sqlite3 *db)
{
    for (bool finished = false, deleted = false;; deleted = true) {
        double spare;
        if (!database_number(db, &spare, "PRAGMA freelist_count"))
            return false;
        upkeep->cramped = spare < SPARE_PAGES;
        if (deleted)
            upkeep->recycling = !upkeep->cramped;
        if (!upkeep->cramped || finished)
            return true;
        if (!delete_oldest(db, always_kept, &finished))
            return false;
    }
}

bool upkeep_prune(struct upkeep *upkeep, sqlite3 *db)
{
    double keep = upkeep->keep;
    for (int hours = 0; hours < PRUNED_HOURS && upkeep->until_pruning <= 0; hours++) {
        bool finished;
        if (!delete_oldest(db, keep, &finished))
            return false;
        upkeep->until_pruning = finished ? fmin(keep / 100, pruning_interval) : 0;
    }
    upkeep->cramped = false;
    return !upkeep_is_at_reserve(upkeep) || make_room(upkeep, db);
}

bool upkeep_has_room(struct upkeep *upkeep, struct error *warning, struct error *error)
{
    if (upkeep->cramped)
        return refuse_for_reserve(upkeep, error);
    if (upkeep->recycling && !upkeep->warned)
        error_set(warning, "the disk is down to record.reserve, so the oldest hours of the history "
                           "now make way for new ones");
    upkeep->warned = upkeep->recycling;
    return true;
}
