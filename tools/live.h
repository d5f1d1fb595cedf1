/* The newest that a daemon has published, and whether it can still be believed. */
#pragma once

#include "ipc/subscriber.h"

#include <jansson.h>

/* Start from {0}. */
struct live {
    json_t *parameters, *status;     /* NULL until the first arrives */
    double parameters_at, status_at; /* when they did, by live_clock() */
};

enum live_state {
    LIVE_WAITING, /* nothing has come yet */
    LIVE_CURRENT,
    LIVE_STARVED, /* the daemon is there, but has no new estimate */
    LIVE_LOST,
};

/* The topics of the messages below, and "event". */
extern const char *const live_topics[];

/* Seconds that are never stepped. */
double live_clock(void);

/* Keeps a `parameters` or `status` message. Returns any message parsed, for json_decref(). */
json_t *live_take(struct live *live, const struct message *message);
void live_clear(struct live *live);

enum live_state live_state(const struct live *live);

/* A field of a message, which may be NULL: NaN, "" or false if it has no such field. */
double live_number(const json_t *message, const char *key);
const char *live_text(const json_t *message, const char *key);
bool live_flag(const json_t *message, const char *key);
