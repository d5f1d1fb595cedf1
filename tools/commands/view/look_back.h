/* Answers the page's questions about the stored history. Any thread may call it. */
#pragma once

#include "tools/commands/view/message_store.h"

/* The arguments of a request, as text; any may be NULL. */
struct look_back_query {
    const char *since, *until; /* Unix s */
    const char *last;          /* s before the end, in place of `since` */
};

/*
 * Writes a JSON object: an overview of the span, or an `error`. It reads the file that the daemon
 * names in its status, and until a daemon has been heard the one at `path`, which may be NULL.
 */
void look_back_write(struct message_store *store, const char *path,
                     const struct look_back_query *query, FILE *out);
