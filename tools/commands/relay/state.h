/* What the relay believes of the rig, from the daemon's messages and from their absence. */
#pragma once

#include "filter/judge/alarm.h"
#include "tools/client/client_state.h"

enum {
    ALARM_TEXT_SIZE = 512,
    CONDITIONS_TEXT_SIZE = 4096, /* for the most and longest names, with every letter escaped */
};

struct relayed_change {
    enum alarm_kind kind;
    bool raised;
    bool initial;            /* the state that the relay found, rather than a change in it */
    bool all_raised[ALARMS]; /* after this change */
    char text[ALARM_TEXT_SIZE];
    char conditions[CONDITIONS_TEXT_SIZE]; /* a JSON object */
};

struct relay_alarm {
    bool known, raised;
    bool confirmed;  /* the running daemon has raised it, so its word alone clears it */
    double event_at; /* when its last event came, by client_clock() */
};

struct relay_state {
    void (*changed)(void *context, const struct relayed_change *change);
    void *context;
    double alarm_delay; /* s: the daemon's alarm.delay */

    struct client_state client;
    double begun_at, daemon_started;
    struct relay_alarm alarms[ALARMS];
    bool daemon_fault;
    char daemon_fault_text[ALARM_TEXT_SIZE];
    double modes_at;           /* when the last `modes` message came */
    unsigned slots[MAX_MODES]; /* the number of the mode in each, or 0 */
};

/* The topics to subscribe to. */
extern const char *const relay_topics[];

/* `changed` is called from the next three functions. */
void relay_state_init(struct relay_state *state, double alarm_delay,
                      void (*changed)(void *, const struct relayed_change *), void *context);
void relay_state_take(struct relay_state *state, const struct message *message);
/* Raises or clears `fault`. Call it after taking messages, and at least ten times a second. */
void relay_state_review(struct relay_state *state);
/* Raises `fault`, since nobody will pass the alarms on from now, and frees the messages. */
void relay_state_close(struct relay_state *state);

/* `fault` counts as raised until the daemon has been heard. */
bool relay_is_raised(const struct relay_state *state, enum alarm_kind kind);

/* Whether the daemon's status and estimates are both fresh. */
bool relay_is_current(const struct relay_state *state);

/* rig_stability, but 0 when it is stale, and never -1 during a fault. */
int relay_verdict(const struct relay_state *state);

/* The fresh entry of `modes` in a slot, or NULL. A mode keeps its slot while it is followed. */
const json_t *relay_mode(const struct relay_state *state, unsigned slot);
