/* Writes the history's file. For one thread, which may wait for the disk as long as that takes. */
#pragma once

#include "daemon/history/schema.h"
#include "rt/base/error.h"

#include <limits.h>

struct history_config {
    const char *path;
    const char *source; /* input.source */
    double started;     /* the daemon's start, in Unix seconds */
    double keep;        /* s of record */
    double reserve;     /* bytes to leave free on the disk */
};

struct history_event {
    double time; /* Unix s */
    const char *kind, *level, *name, *text;
    double value;
    /* For an alarm, "" if it asks for a snapshot. For an event of a snapshot, its file. Or NULL. */
    const char *snapshot;
};

struct history_store;

/* Touches no file. The texts of `config` must outlive the store. NULL without memory. */
struct history_store *store_create(const struct history_config *config);
void store_destroy(struct history_store *store);

/*
 * One transaction, which also opens the file and deletes what is too old. After any failure the
 * additions do nothing, and the commit fails and says why: none of them is stored, and the next
 * transaction opens the file afresh. A corrupt file is renamed, and no other.
 */
void store_begin(struct history_store *store);
void store_add_second(struct history_store *store, const struct period *second);
void store_add_event(struct history_store *store, const struct history_event *event);
bool store_commit(struct history_store *store, struct error *error);

/* Takes a warning that is no failure to write, if there is one. */
bool store_next_warning(struct history_store *store, struct error *warning);
