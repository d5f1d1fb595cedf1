/* The history's SQLite file: what its writer and its readers share. Nothing is real-time safe. */
#pragma once

#include "daemon/history/schema.h"
#include "rt/base/error.h"

#include <sqlite3.h>

/* What is listed of a long span. An index has this condition, so that the rest is never read. */
#define NOTABLE_EVENT "level != 'info' OR name IN ('started', 'stopping')"

enum database_content {
    DATABASE_EMPTY,
    DATABASE_HISTORY,
    DATABASE_NEWER,      /* a history of a later version */
    DATABASE_FOREIGN,    /* another program's */
    DATABASE_UNREADABLE, /* SQLite's error says why */
};
enum database_content database_identify(sqlite3 *db);

/* Whether SQLite's last error shows that the file is corrupt, or no database. */
bool database_is_corrupt(sqlite3 *db);

/* SQLite's last error, with the system's reason if there is one. Returns false. */
bool database_error(sqlite3 *db, const char *action, const char *path, struct error *error);

/* Makes every table that is missing, within the caller's transaction. */
bool database_create(sqlite3 *db);

/* These two format as sqlite3_mprintf() does. The number is NaN if there is none. */
bool database_run(sqlite3 *db, const char *format, ...);
bool database_number(sqlite3 *db, double *number, const char *format, ...);

/* Both are NULL on failure. The second takes a start and an end, and gives its rows in order. */
sqlite3_stmt *database_prepare_insert(sqlite3 *db, enum history_table_index table,
                                      enum history_level level);
sqlite3_stmt *database_prepare_select(sqlite3 *db, enum history_table_index table,
                                      enum history_level level);

bool database_insert(sqlite3_stmt *insert, enum history_table_index table,
                     const struct period *period, const void *row);
/* The row that a select stands on. Its time and its run are columns 0 and 1. */
void database_read(sqlite3_stmt *select, enum history_table_index table, void *row);

/* A column of the present row: NaN for NULL, and text that is safe to show. */
double database_real(sqlite3_stmt *statement, int column);
void database_text(sqlite3_stmt *statement, int column, char *text, size_t size);
