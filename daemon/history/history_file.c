#include "daemon/history/history_file.h"

#include "rt/base/text.h"

#include <assert.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum {
    BUSY_TIMEOUT = 500,  /* ms to wait for another program, such as a user's VACUUM */
    SETTLING = 500000,   /* µs without a write, after which a copy is taken to be complete */
    LONG_LOG = 20000000, /* bytes: most of an hour, which no query of ours lasts */
    NAME_SIZE = PATH_MAX + 64,
};

static const char *with_ending(char name[NAME_SIZE], const char *path, const char *ending)
{
    snprintf(name, NAME_SIZE, "%.*s%s", NAME_SIZE - 8, path, ending);
    return name;
}
#define NAMED(path, ending) with_ending((char[NAME_SIZE]){}, path, ending)

static struct stat look_at(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 ? status : (struct stat){};
}

static struct stat look_at_log(const struct history_file *file)
{
    return look_at(NAMED(file->real_path, "-wal"));
}

static bool is_same_file(struct stat first, struct stat second)
{
    return first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

static bool is_unchanged(struct stat first, struct stat second)
{
    return is_same_file(first, second) && first.st_size == second.st_size &&
           first.st_mtim.tv_sec == second.st_mtim.tv_sec &&
           first.st_mtim.tv_nsec == second.st_mtim.tv_nsec;
}

static void note_own_writes(struct history_file *file)
{
    struct stat found = look_at(file->path);
    if (is_same_file(found, file->status))
        file->status = found;
}

bool history_file_open(struct history_file *file)
{
    assert(!file->db);
    if (sqlite3_open(file->path, &file->db) != SQLITE_OK)
        return false;
    snprintf(file->real_path, PATH_MAX, "%s", sqlite3_db_filename(file->db, "main"));
    file->status = look_at(file->path);
    sqlite3_busy_timeout(file->db, BUSY_TIMEOUT);
    /* A reader who may not write in the folder needs the log's files to be there. */
    sqlite3_file_control(file->db, NULL, SQLITE_FCNTL_PERSIST_WAL, &(int){1});
    return true;
}

/*
 * Pages are small, since each commit rewrites the last page of nine tables. The log is begun and
 * ended by way of journal_mode MEMORY: that is one write to the header, whereas a journal that a
 * crash left behind would keep out every reader who may not write.
 */
bool history_file_begin_log(struct history_file *file)
{
    sqlite3 *db = file->db;
    double logged;
    bool begun =
        database_number(db, &logged, "SELECT journal_mode = 'wal' FROM pragma_journal_mode") &&
        (logged == 1 || database_run(db, "PRAGMA page_size = 2048; PRAGMA journal_mode = MEMORY;"
                                         "PRAGMA journal_mode = WAL")) &&
        database_run(db, "PRAGMA synchronous = NORMAL; PRAGMA cache_size = 100;"
                         "PRAGMA journal_size_limit = 4000000; PRAGMA temp_store = MEMORY;"
                         "PRAGMA schema_version" /* a read, which makes the log's files */);
    file->log_status = look_at_log(file);
    return begun;
}

static bool checkpoint(sqlite3 *db)
{
    return sqlite3_wal_checkpoint_v2(db, NULL, SQLITE_CHECKPOINT_TRUNCATE, NULL, NULL) == SQLITE_OK;
}

bool history_file_empty_log(struct history_file *file, bool wait, struct error *warning)
{
    assert(sqlite3_get_autocommit(file->db));
    sqlite3_busy_timeout(file->db, wait ? BUSY_TIMEOUT : 0);
    bool emptied = checkpoint(file->db);
    sqlite3_busy_timeout(file->db, BUSY_TIMEOUT);
    note_own_writes(file);

    bool was_long = file->log_is_long;
    file->log_is_long = !emptied && look_at_log(file).st_size > LONG_LOG;
    if (file->log_is_long && !was_long)
        error_set(warning,
                  "a program has left a transaction open in %s, so its log grows towards "
                  "record.reserve: close that program",
                  SHOWN_PATH(file->path));
    return emptied;
}

void history_file_close(struct history_file *file)
{
    if (!file->db)
        return;
    for (sqlite3_stmt *statement; (statement = sqlite3_next_stmt(file->db, NULL));)
        sqlite3_finalize(statement);
    sqlite3_close(file->db);
    file->db = NULL;
    note_own_writes(file);
}

static void close_without_writing(struct history_file *file)
{
    if (file->db)
        sqlite3_db_config(file->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    history_file_close(file);
}

void history_file_finish(struct history_file *file)
{
    sqlite3 *db = file->db;
    if (db && is_unchanged(look_at(file->path), file->status)) {
        sqlite3_busy_timeout(db, 0);
        sqlite3_file_control(db, NULL, SQLITE_FCNTL_PERSIST_WAL, &(int){0});
        database_run(db, "PRAGMA journal_mode = MEMORY");
    }
    close_without_writing(file);
}

/* PATH.WORD-DATE, which neither a file nor a log has yet. */
static void choose_name(char name[NAME_SIZE], const char *path, const char *word)
{
    char date[sizeof "20260301-180005"];
    strftime(date, sizeof date, "%Y%m%d-%H%M%S",
             localtime_r(&(time_t){time(NULL)}, &(struct tm){}));
    snprintf(name, NAME_SIZE, "%s.%s-%s", path, word, date);
    for (unsigned number = 2; access(name, F_OK) == 0 || access(NAMED(name, "-wal"), F_OK) == 0;
         number++)
        snprintf(name, NAME_SIZE, "%s.%s-%s-%u", path, word, date, number);
}

bool history_file_set_aside(struct history_file *file, struct error *outcome)
{
    char why[ERROR_SIZE / 4], kept[NAME_SIZE];
    text_clean(why, sizeof why, sqlite3_errmsg(file->db));
    close_without_writing(file);
    file->status = file->log_status = (struct stat){};

    const char *path = file->real_path;
    choose_name(kept, path, "damaged");
    /* The log goes first: left beside a new file, it would be thrown away. */
    static const char *const endings[] = {"-wal", "-shm", ""};
    for (size_t i = 0; i < sizeof endings / sizeof *endings; i++)
        if (rename(NAMED(path, endings[i]), NAMED(kept, endings[i])) != 0 && errno != ENOENT)
            return error_set(outcome, "%s cannot be used (%s) or renamed (%s): move it away",
                             SHOWN_PATH(path), why, strerror(errno));
    error_set(outcome, "the history cannot be used (%s): it is kept as %s, and a new one begins",
              why, SHOWN_PATH(kept));
    return true;
}

/* The open descriptors still lead to the file that was moved, wherever it is now. */
static void part_from_moved_file(struct history_file *file, struct error *warning)
{
    const char *path = file->real_path;
    if (file->db)
        checkpoint(file->db);
    close_without_writing(file);
    error_set(warning, "%s was moved or replaced: the history goes on in the file of that name",
              SHOWN_PATH(file->path));

    struct stat log = look_at_log(file);
    if (!log.st_ino || !is_same_file(log, file->log_status))
        return;
    unlink(NAMED(path, "-shm"));
    char kept[NAME_SIZE];
    choose_name(kept, path, "moved");
    if (log.st_size == 0)
        unlink(NAMED(path, "-wal"));
    else if (rename(NAMED(path, "-wal"), NAMED(kept, "-wal")) == 0)
        text_append(warning->text, sizeof warning->text,
                    ". The old file's last rows are in %s-wal: put that beside it, under its "
                    "name with -wal added",
                    SHOWN_PATH(kept));
}

bool history_file_follow(struct history_file *file, struct error *warning, struct error *error)
{
    struct stat found = look_at(file->path);
    bool lost_log = file->db && !is_same_file(look_at_log(file), file->log_status);
    if (file->status.st_ino && (!is_unchanged(found, file->status) || lost_log)) {
        if (is_same_file(found, file->status))
            close_without_writing(file);
        else
            part_from_moved_file(file, warning);
        file->status = file->log_status = (struct stat){};
        file->unsettled = true;
    }
    /* Half of a copy would pass for a corrupt file. */
    if (file->unsettled) {
        usleep(SETTLING);
        file->unsettled = !is_unchanged(found, look_at(file->path));
    }
    return !file->unsettled ||
           error_set(error, "another program is writing %s", SHOWN_PATH(file->path));
}
