/*
 * What the pages are shown: the last ten minutes of parameters, the events, and the newest of the
 * other topics. Each page asks for what is new to it, so nothing is queued for a slow one.
 * Any thread may call any function.
 */
#pragma once

#include "ipc/subscriber.h"

#include <stdint.h>
#include <stdio.h>

struct store;

struct store *store_create(void);
void store_destroy(struct store *store);

void store_take(struct store *store, const struct message *message);

/*
 * Writes the members of a JSON object: all that is newer than `cursor`, and the cursor to give next
 * time. With a cursor that is NULL or not this store's it writes everything, and the `columns`.
 */
void store_write_news(struct store *store, const char *cursor, FILE *out);

/* Whether a page has asked for news in the last few seconds. */
bool store_is_watched(struct store *store);

/* In Prometheus's text format. */
void store_write_metrics(struct store *store, FILE *out);
