/*
 * Keeps the history's file within history.days and the disk's reserve. Not real-time safe.
 *
 * A row's age is the seconds on record after it, in the order of writing. The wall clock has no
 * say, so a wrong one deletes nothing.
 */
#pragma once

#include "daemon/history/database.h"

/* Set the first three, and zero the rest. */
struct upkeep {
    const char *path;
    double keep;          /* s of record */
    double reserve;       /* bytes to leave free on the disk */
    double until_pruning; /* s of record, which the store counts down */
    bool cramped;         /* the disk is at its reserve, and the file has no free pages either */
    bool recycling, warned;
};

/* Whether the history's disk has less than the reserve free. */
bool upkeep_is_at_reserve(const struct upkeep *upkeep);

/* Before the file is opened: makes its folder. False if a new file would eat into the reserve. */
bool upkeep_prepare(struct upkeep *upkeep, struct error *error);

/*
 * Within a transaction: deletes an hour or two of what is too old. At the reserve the oldest hours
 * make way as well, but for the last day. False if SQLite fails.
 */
bool upkeep_prune(struct upkeep *upkeep, sqlite3 *db);

/* Whether more may be written after that. `warning` is set when old hours first make way. */
bool upkeep_has_room(struct upkeep *upkeep, struct error *warning, struct error *error);
