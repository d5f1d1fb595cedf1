#include "daemon/history/upkeep.h"

#include "rt/base/files.h"
#include "rt/base/text.h"

#include <errno.h>
#include <libgen.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/statvfs.h>
#include <time.h>
#include <unistd.h>

enum {
    PRUNE_ROWS = 3600, /* seconds deleted at once, which keeps each transaction short */
    SPARE_PAGES = 64,  /* free in the file, which is more than an ordinary commit takes */
};
static const double always_kept = 86400; /* s that never make way for the reserve */

static bool is_at_reserve(const struct history_config *config)
{
    struct statvfs disk;
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s", config->path);
    return statvfs(dirname(path), &disk) == 0 &&
           (double)disk.f_bavail * (double)disk.f_frsize < config->reserve;
}

static bool refuse_for_reserve(const struct history_config *config, struct error *error)
{
    return error_set(error,
                     "the disk of %s has less than record.reserve (%g MB) free: make room, or "
                     "lower the reserve",
                     SHOWN_PATH(config->path), config->reserve / 1e6);
}

bool upkeep_prepare(struct upkeep *upkeep, struct error *error)
{
    const struct history_config *config = upkeep->config;
    int failure = make_parent_directories(config->path, 0755);
    if (failure)
        return error_set(error, "cannot make the folder of %s: %s", SHOWN_PATH(config->path),
                         strerror(failure));
    return access(config->path, F_OK) == 0 || !is_at_reserve(config) ||
           refuse_for_reserve(config, error);
}

/* Deletes the oldest rows before `limit`. `*finished` tells whether that was all of them. */
static bool delete_before(sqlite3 *db, double limit, bool *finished)
{
    double end;
    if (!database_number(db, &end, "SELECT time FROM rig ORDER BY time LIMIT 1 OFFSET %d",
                         PRUNE_ROWS))
        return false;
    *finished = !(end < limit);
    long long until = llround(floor(fmin(end, limit)));
    for (int level = 0; level < LEVELS; level++)
        for (int table = 0; table < TABLES; table++)
            if (!database_run(db, "DELETE FROM %s%s WHERE time <= %lld", history_tables[table].name,
                              level_suffixes[level], until - level_spans[level]))
                return false;
    return database_run(db,
                        "DELETE FROM events WHERE time < %lld;"
                        "DELETE FROM alarms WHERE time < %lld;"
                        "DELETE FROM runs WHERE started <"
                        " (SELECT max(started) FROM runs WHERE started < %lld)",
                        until, until, until);
}

static bool make_room(struct upkeep *upkeep, sqlite3 *db, double now)
{
    double spare;
    bool finished;
    if (!database_number(db, &spare, "PRAGMA freelist_count"))
        return false;
    if (spare < SPARE_PAGES) {
        if (!delete_before(db, now - always_kept, &finished) ||
            !database_number(db, &spare, "PRAGMA freelist_count"))
            return false;
        upkeep->recycling = spare >= SPARE_PAGES;
    }
    upkeep->cramped = spare < SPARE_PAGES;
    return true;
}

bool upkeep_prune(struct upkeep *upkeep, sqlite3 *db, double now)
{
    const struct history_config *config = upkeep->config;
    if (now >= upkeep->next_prune) {
        bool finished;
        if (!delete_before(db, now - config->keep, &finished))
            return false;
        upkeep->next_prune = finished ? now + fmin(config->keep / 100, PRUNE_ROWS / 2.0) : now;
    }
    upkeep->cramped = false;
    return !is_at_reserve(config) || make_room(upkeep, db, now);
}

bool upkeep_has_room(struct upkeep *upkeep, struct error *warning, struct error *error)
{
    if (upkeep->cramped)
        return refuse_for_reserve(upkeep->config, error);
    if (upkeep->recycling && !upkeep->warned)
        error_set(warning, "the disk is down to record.reserve, so the oldest hours of the history "
                           "now make way for new ones");
    upkeep->warned = upkeep->recycling;
    return true;
}

bool upkeep_set_aside(const char *path, const char *why, struct error *outcome)
{
    char stamp[32], kept[PATH_MAX];
    strftime(stamp, sizeof stamp, "%Y%m%d-%H%M%S",
             localtime_r(&(time_t){time(NULL)}, &(struct tm){0}));
    snprintf(kept, sizeof kept, "%s.damaged-%s", path, stamp);
    for (unsigned number = 2; access(kept, F_OK) == 0; number++)
        snprintf(kept, sizeof kept, "%s.damaged-%s-%u", path, stamp, number);

    /* The log goes first: left beside a new file, it would be thrown away. */
    static const char *const endings[] = {"-wal", "-shm", ""};
    for (size_t i = 0; i < sizeof endings / sizeof *endings; i++) {
        char from[PATH_MAX + 4], to[PATH_MAX + 4];
        snprintf(from, sizeof from, "%s%s", path, endings[i]);
        snprintf(to, sizeof to, "%s%s", kept, endings[i]);
        if (rename(from, to) != 0 && errno != ENOENT)
            return error_set(outcome, "%s cannot be used (%s) or renamed (%s): move it away",
                             SHOWN_PATH(path), why, strerror(errno));
    }
    error_set(outcome, "the history cannot be used (%s): it is kept as %s, and a new one begins",
              why, SHOWN_PATH(kept));
    return true;
}
