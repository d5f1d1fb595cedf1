#include "daemon/history/database.h"

#include "rt/base/text.h"

#include <math.h>
#include <stdarg.h>
#include <string.h>

enum {
    KEY_COLUMNS = 2, /* time and run */
    SQL_SIZE = 2048,
};

static const char other_tables[] =
    "CREATE TABLE IF NOT EXISTS runs"
    " (run INTEGER PRIMARY KEY, started REAL, version TEXT, source TEXT);"
    "CREATE TABLE IF NOT EXISTS events"
    " (time REAL, run INTEGER, kind TEXT, level TEXT, name TEXT, value REAL, text TEXT);"
    "CREATE INDEX IF NOT EXISTS events_by_time ON events (time);"
    "CREATE INDEX IF NOT EXISTS notable_events_by_time ON events (time) WHERE " NOTABLE_EVENT ";"
    "CREATE TABLE IF NOT EXISTS alarms"
    " (time REAL, run INTEGER, name TEXT, cleared REAL, text TEXT, snapshot TEXT);"
    "CREATE INDEX IF NOT EXISTS alarms_by_time ON alarms (time);"
    "CREATE INDEX IF NOT EXISTS alarms_by_run ON alarms (run);";

bool database_run(sqlite3 *db, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *sql = sqlite3_vmprintf(format, arguments);
    va_end(arguments);
    bool done = sql && sqlite3_exec(db, sql, NULL, NULL, NULL) == SQLITE_OK;
    sqlite3_free(sql);
    return done;
}

static sqlite3_stmt *prepare(sqlite3 *db, const char *sql)
{
    sqlite3_stmt *statement = NULL;
    sqlite3_prepare_v2(db, sql, -1, &statement, NULL);
    return statement;
}

bool database_number(sqlite3 *db, double *number, const char *format, ...)
{
    char sql[SQL_SIZE];
    va_list arguments;
    va_start(arguments, format);
    sqlite3_vsnprintf(sizeof sql, sql, format, arguments);
    va_end(arguments);
    sqlite3_stmt *statement = prepare(db, sql);
    *number =
        statement && sqlite3_step(statement) == SQLITE_ROW ? database_real(statement, 0) : NAN;
    return statement && sqlite3_finalize(statement) == SQLITE_OK;
}

double database_real(sqlite3_stmt *statement, int column)
{
    sqlite3_value *value = sqlite3_column_value(statement, column);
    return sqlite3_value_type(value) == SQLITE_NULL ? NAN : sqlite3_value_double(value);
}

void database_text(sqlite3_stmt *statement, int column, char *text, size_t size)
{
    const char *stored = (const char *)sqlite3_column_text(statement, column);
    text_clean(text, size, stored ? stored : "");
}

enum database_content database_identify(sqlite3 *db)
{
    double tables, ours, application, version;
    if (!database_number(db, &tables, "SELECT count(*) FROM sqlite_schema") ||
        !database_number(db, &ours,
                         "SELECT count(*) = 2 FROM sqlite_schema"
                         " WHERE name IN ('rig_hours', 'modes_hours')") ||
        !database_number(db, &application, "PRAGMA application_id") ||
        !database_number(db, &version, "PRAGMA user_version"))
        return DATABASE_UNREADABLE;
    /* A copy that was made by sqlite3's .dump has lost the number. */
    if (application != HISTORY_APPLICATION_ID && !(application == 0 && ours == 1))
        return tables == 0 ? DATABASE_EMPTY : DATABASE_FOREIGN;
    return version > HISTORY_VERSION ? DATABASE_NEWER : DATABASE_HISTORY;
}

bool database_is_corrupt(sqlite3 *db)
{
    int code = sqlite3_errcode(db);
    return code == SQLITE_CORRUPT || code == SQLITE_NOTADB;
}

bool database_error(sqlite3 *db, const char *action, const char *path, struct error *error)
{
    int code = sqlite3_errcode(db);
    int reason = code == SQLITE_IOERR || code == SQLITE_CANTOPEN ? sqlite3_system_errno(db) : 0;
    const char *remedy = code == SQLITE_BUSY ? ": close the program that holds it"
                         : code == SQLITE_ERROR || code == SQLITE_CONSTRAINT
                             ? ": undo the change to its tables, or move the file away"
                             : "";
    return error_set(error, "cannot %s %s: %s%s", action, SHOWN_PATH(path),
                     reason ? strerror(reason) : SHOWN_PATH(sqlite3_errmsg(db)), remedy);
}

/* Appends ", `name`" for each column, with its type if `declared`. Returns how many there are. */
static int append_columns(char sql[SQL_SIZE], enum history_table_index table, bool declared)
{
    static const char *const types[] = {
        [COLUMN_REAL] = " REAL", [COLUMN_INTEGER] = " INTEGER", [COLUMN_TEXT] = " TEXT"};
    int count = 0;
    for (const struct history_column *column = history_tables[table].columns; column->name;
         column++, count++)
        text_append(sql, SQL_SIZE, ", `%s`%s", column->name, declared ? types[column->type] : "");
    return count;
}

bool database_create(sqlite3 *db)
{
    for (enum history_level level = 0; level < LEVELS; level++)
        for (enum history_table_index table = 0; table < TABLES; table++) {
            char columns[SQL_SIZE] = "time INTEGER, run INTEGER";
            append_columns(columns, table, true);
            if (!database_run(
                    db, "CREATE TABLE IF NOT EXISTS %s%s (%s, PRIMARY KEY (%s)) WITHOUT ROWID",
                    history_tables[table].name, level_suffixes[level], columns,
                    history_tables[table].key))
                return false;
        }
    return database_run(db, "%s PRAGMA application_id = %d; PRAGMA user_version = %d", other_tables,
                        HISTORY_APPLICATION_ID, HISTORY_VERSION);
}

sqlite3_stmt *database_prepare_insert(sqlite3 *db, enum history_table_index table,
                                      enum history_level level)
{
    char sql[SQL_SIZE] = "";
    text_append(sql, sizeof sql, "INSERT OR REPLACE INTO %s%s (time, run",
                history_tables[table].name, level_suffixes[level]);
    int count = append_columns(sql, table, false);
    text_append(sql, sizeof sql, ") VALUES (?, ?");
    while (count-- > 0)
        text_append(sql, sizeof sql, ", ?");
    text_append(sql, sizeof sql, ")");
    return prepare(db, sql);
}

sqlite3_stmt *database_prepare_select(sqlite3 *db, enum history_table_index table,
                                      enum history_level level)
{
    char sql[SQL_SIZE] = "SELECT time, run";
    append_columns(sql, table, false);
    text_append(sql, sizeof sql, " FROM %s%s WHERE time >= ? AND time < ? ORDER BY %s",
                history_tables[table].name, level_suffixes[level], history_tables[table].key);
    return prepare(db, sql);
}

bool database_insert(sqlite3_stmt *insert, enum history_table_index table,
                     const struct period *period, const void *row)
{
    sqlite3_bind_int64(insert, 1, period->time);
    sqlite3_bind_int64(insert, 2, period->run);
    int place = KEY_COLUMNS + 1;
    for (const struct history_column *column = history_tables[table].columns; column->name;
         column++, place++)
        if (column->type == COLUMN_TEXT)
            sqlite3_bind_text(insert, place, (const char *)row + column->offset, -1, SQLITE_STATIC);
        else
            sqlite3_bind_double(insert, place, column_number(column, row)); /* NaN becomes NULL */
    sqlite3_step(insert);
    return sqlite3_reset(insert) == SQLITE_OK;
}

void database_read(sqlite3_stmt *select, enum history_table_index table, void *row)
{
    int place = KEY_COLUMNS;
    for (const struct history_column *column = history_tables[table].columns; column->name;
         column++, place++) {
        void *member = (char *)row + column->offset;
        if (column->type == COLUMN_TEXT)
            database_text(select, place, member, column->size);
        else
            *(double *)member = database_real(select, place);
    }
}
