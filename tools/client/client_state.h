/* A client's copy of the newest parameters, modes and status, and whether they are stale. */
#pragma once

#include "filter/forecast/margins.h"
#include "filter/judge/alarm.h"
#include "ipc/subscriber.h"
#include "rt/lag.h"

#include <jansson.h>

/* Start from {0}. */
struct client_state {
    json_t *parameters, *status, *modes; /* NULL until the first arrives */
    double parameters_at, status_at;     /* when those two did, by client_clock() */

    double lag;     /* s: how old the newest judged sample was when its message arrived */
    double transit; /* s: the part of that which the message spent on its way */
    struct lag_meter link;
    double uptime, started; /* the daemon's, as last heard */
};

enum link_state {
    LINK_WAITING, /* nothing has come yet */
    LINK_CURRENT,
    LINK_STARVED, /* the daemon is there, but has no new estimate */
    LINK_LOST,
    LINK_BEHIND, /* messages come, but tell of old samples */
};

/* The topics of the messages below, and "event". */
extern const char *const client_topics[];

/* Monotonic time, s. */
double client_clock(void);

/* Keeps a `parameters`, `modes` or `status` message. Returns any one parsed, for json_decref(). */
json_t *client_state_update(struct client_state *client, const struct message *message);
void client_state_clear(struct client_state *client);

enum link_state client_link(const struct client_state *client);

/* Whether the status has an alarm, not counting the `fault` of a start. */
bool client_has_alarm(const struct client_state *client, enum alarm_kind kind);

/* Whether this client's link is to blame for LINK_BEHIND, or the source; and that in words. */
bool client_link_is_slow(const struct client_state *client);
const char *client_behind_text(const struct client_state *client);

/* Whether a status or a mode tells of a twin without samples, whose amplitude is not measured. */
bool state_is_forecast(const json_t *subject);
bool client_is_forecast(const struct client_state *client);

/* The array of the modes, and the entry with a mode's number. Each is NULL if there is none. */
const json_t *client_modes(const struct client_state *client);
const json_t *client_mode(const struct client_state *client, double number);

/* The object of the conditions, by name, or NULL. */
json_t *client_conditions(const struct client_state *client);

/* Those of the newest `modes` message. */
struct margins client_margins(const struct client_state *client);

/* A field of a message, which may be NULL: NaN, "" or false if it has no such field. */
double member_number(const json_t *message, const char *key);
const char *member_text(const json_t *message, const char *key);
bool member_flag(const json_t *message, const char *key);
