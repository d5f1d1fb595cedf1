/*
 * What the pages are shown: the last ten minutes of parameters and modes, the events, and the
 * newest of the other topics. Each page asks for what is new to it, so nothing is queued for a slow
 * one. Any thread may call any function.
 */
#pragma once

#include "ipc/subscriber.h"

#include <jansson.h>
#include <stdint.h>
#include <stdio.h>

struct message_store;

struct message_store *message_store_create(void);
void message_store_destroy(struct message_store *store);

void message_store_add(struct message_store *store, const struct message *message);

/*
 * Writes the members of a JSON object: all that is newer than `cursor`, and the cursor to give next
 * time. With a cursor that is NULL or not this store's it writes everything, and the `columns`.
 */
void message_store_write_news(struct message_store *store, const char *cursor, FILE *out);

/* Whether a page has asked for news in the last few seconds. */
bool message_store_is_watched(struct message_store *store);

/* The newest status, for json_decref(), or NULL. */
json_t *message_store_copy_status(struct message_store *store);

/* In Prometheus's text format. */
void message_store_write_metrics(struct message_store *store, FILE *out);
