/* Keeps the history's file within history.days and the disk's reserve. Not real-time safe. */
#pragma once

#include "daemon/history/database.h"
#include "daemon/history/store.h"

/* Set `config`, and zero the rest. */
struct upkeep {
    const struct history_config *config;
    double next_prune; /* Unix s */
    bool cramped;      /* the disk is at its reserve, and the file has no free pages either */
    bool recycling, warned;
};

/* Before the file is opened: makes its folder. False if a new file would eat into the reserve. */
bool upkeep_prepare(struct upkeep *upkeep, struct error *error);

/*
 * Within a transaction: deletes an hour or so of what is too old. At the reserve the oldest hours
 * make way as well, but for the last day. False if SQLite fails.
 */
bool upkeep_prune(struct upkeep *upkeep, sqlite3 *db, double now);

/* Whether more may be written after that. `warning` is set when old hours first make way. */
bool upkeep_has_room(struct upkeep *upkeep, struct error *warning, struct error *error);

/* Renames a closed file and its log. Either way `outcome` is a sentence for the user. */
bool upkeep_set_aside(const char *path, const char *why, struct error *outcome);
