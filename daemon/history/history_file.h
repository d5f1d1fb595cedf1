/*
 * The writer's hold on the history's file, which users may move, replace or read at any time.
 *
 * SQLite pairs a file with its write-ahead log by name alone, and a log beside the wrong file
 * corrupts it. So the log is emptied after each commit, and is gone after a clean stop: the file is
 * then whole by itself. Nothing here is real-time safe.
 */
#pragma once

#include "daemon/history/database.h"

#include <limits.h>
#include <sys/stat.h>

/* Set `path`, and zero the rest. */
struct history_file {
    const char *path;
    sqlite3 *db;                    /* NULL while it is closed */
    char real_path[PATH_MAX];       /* without symbolic links, as SQLite names the log */
    struct stat status, log_status; /* as we last left them; the inode is 0 for none */
    bool unsettled;                 /* another program may still be writing the file */
    bool log_is_long;
};

/*
 * Closes the file if another program has moved, replaced or rewritten it. False while that program
 * is still writing. For between transactions.
 */
bool history_file_follow(struct history_file *file, struct error *warning, struct error *error);

/* The first changes nothing in the file. If either is false, SQLite's error says why. */
bool history_file_open(struct history_file *file);
bool history_file_begin_log(struct history_file *file);

/*
 * Moves the log's rows into the file, and frees its room. False if a reader needs the log, after a
 * short wait if `wait`, or if SQLite fails. `warning` is set when a reader first makes it long.
 */
bool history_file_empty_log(struct history_file *file, bool wait, struct error *warning);

/* All three finalize every statement. The second leaves no log, unless a reader has the file. */
void history_file_close(struct history_file *file);
void history_file_finish(struct history_file *file);
/* Renames a corrupt file, unchanged. Either way `outcome` is a sentence for the user. */
bool history_file_set_aside(struct history_file *file, struct error *outcome);
