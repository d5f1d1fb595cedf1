#include "tools/commands/relay/state.h"

#include "rt/base/text.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* s without a status, of which one comes each second. It leaves time to say so within three. */
static const double SILENCE = 2.5;
/* s of signal in which a daemon that has just started finds an instability that is under way. */
static const double SETTLING = 10;
/* s after an event in which a status may still date from before it. */
static const double EVENT_LEAD = 0.2;

const char *const relay_topics[] = {"parameters", "modes", "event", "status", NULL};

void relay_state_init(struct relay_state *state, double alarm_delay,
                      void (*changed)(void *, const struct relayed_change *), void *context)
{
    *state = (struct relay_state){changed, context, alarm_delay, .begun_at = client_clock()};
}

bool relay_is_raised(const struct relay_state *state, enum alarm_kind kind)
{
    return state->alarms[kind].known ? state->alarms[kind].raised : kind == ALARM_FAULT;
}

static void describe_conditions(const struct relay_state *state, char text[CONDITIONS_TEXT_SIZE])
{
    const json_t *conditions = client_conditions(&state->client);
    size_t length = json_dumpb(conditions, text, CONDITIONS_TEXT_SIZE, JSON_REAL_PRECISION(7));
    if (length && length < CONDITIONS_TEXT_SIZE && client_link(&state->client) == LINK_CURRENT)
        text[length] = 0;
    else
        snprintf(text, CONDITIONS_TEXT_SIZE, "{}");
}

static void set_alarm(struct relay_state *state, enum alarm_kind kind, bool raised,
                      const char *text)
{
    struct relay_alarm *alarm = &state->alarms[kind];
    if (alarm->known && alarm->raised == raised)
        return;
    struct relayed_change change = {.kind = kind, .raised = raised, .initial = !alarm->known};
    alarm->known = true;
    alarm->raised = raised;
    for (enum alarm_kind other = 0; other < ALARMS; other++)
        change.all_raised[other] = state->alarms[other].raised;
    text_clean(change.text, sizeof change.text, text);
    describe_conditions(state, change.conditions);
    state->changed(state->context, &change);
}

/* A twin that is searching, locking or in doubt has nothing to set against an earlier alarm. */
static bool has_judged(const struct relay_state *state)
{
    const json_t *status = state->client.status;
    return fabs(member_number(state->client.parameters, "rig_stability")) > 0 ||
           !strcmp(member_text(status, "rig_verdict"), rig_verdict_name(RIG_NEAR_LIMIT)) ||
           !strcmp(member_text(status, "state"), twin_state_name(TWIN_QUIET));
}

/* A daemon starts with no alarm raised, whatever the rig does. */
static bool has_settled(const struct relay_state *state, enum alarm_kind kind)
{
    const json_t *status = state->client.status;
    double heard = member_number(status, "frames_processed") / member_number(status, "rate");
    return heard >= SETTLING + state->alarm_delay && member_flag(status, "assimilating") &&
           !state->daemon_fault && (!state->alarms[kind].raised || has_judged(state));
}

/* An old message may raise an alarm, but clears none. A later status will. */
static bool may_clear(const struct relay_state *state, enum alarm_kind kind)
{
    return state->client.transit < MAX_LAG &&
           (state->alarms[kind].confirmed || has_settled(state, kind));
}

static void take_alarm(struct relay_state *state, enum alarm_kind kind, bool raised,
                       const char *text)
{
    if (kind == ALARM_FAULT) {
        if (raised)
            text_clean(state->daemon_fault_text, sizeof state->daemon_fault_text, text);
        state->daemon_fault = raised;
        relay_state_review(state);
    } else if (raised || may_clear(state, kind)) {
        state->alarms[kind].confirmed = raised;
        set_alarm(state, kind, raised, text);
    }
}

static void take_event(struct relay_state *state, const json_t *event)
{
    if (strcmp(member_text(event, "kind"), "alarm") != 0)
        return;
    for (enum alarm_kind kind = 0; kind < ALARMS; kind++) {
        if (strcmp(member_text(event, "name"), alarm_names[kind]) != 0)
            continue;
        state->alarms[kind].event_at = client_clock();
        take_alarm(state, kind, member_number(event, "value") != 0, member_text(event, "text"));
    }
}

/* Events can be lost, and there are none for what was raised before the relay came. */
static void take_status(struct relay_state *state, const json_t *status)
{
    bool restarted = member_number(status, "started") != state->daemon_started;
    state->daemon_started = member_number(status, "started");
    for (int kind = ALARMS - 1; kind >= 0; kind--) { /* `fault` first: has_settled() reads it */
        struct relay_alarm *alarm = &state->alarms[kind];
        alarm->confirmed = alarm->confirmed && !restarted;
        const json_t *flag = json_object_get(json_object_get(status, "alarms"), alarm_names[kind]);
        if (!json_is_boolean(flag) || client_clock() - alarm->event_at < EVENT_LEAD)
            continue;
        char text[ALARM_TEXT_SIZE];
        snprintf(text, sizeof text, "the %s alarm is %s. %s", alarm_names[kind],
                 json_is_true(flag) ? "raised" : "clear", member_text(status, "summary"));
        take_alarm(state, kind, json_is_true(flag), text);
    }
}

/* The first slot that holds `number`, or MAX_MODES. */
static unsigned slot_of(const struct relay_state *state, unsigned number)
{
    unsigned slot = 0;
    while (slot < MAX_MODES && state->slots[slot] != number)
        slot++;
    return slot;
}

static void take_modes(struct relay_state *state)
{
    state->modes_at = client_clock();
    for (unsigned slot = 0; slot < MAX_MODES; slot++)
        if (!client_mode(&state->client, state->slots[slot]))
            state->slots[slot] = 0;
    const json_t *modes = client_modes(&state->client);
    for (size_t i = 0; i < json_array_size(modes); i++) {
        unsigned number = json_integer_value(json_object_get(json_array_get(modes, i), "mode"));
        unsigned vacant = slot_of(state, 0);
        if (slot_of(state, number) == MAX_MODES && vacant < MAX_MODES)
            state->slots[vacant] = number;
    }
}

void relay_state_take(struct relay_state *state, const struct message *message)
{
    json_t *parsed = client_state_update(&state->client, message);
    if (!parsed)
        return;
    if (!strcmp(message->topic, "event"))
        take_event(state, parsed);
    else if (!strcmp(message->topic, "status"))
        take_status(state, parsed);
    else if (!strcmp(message->topic, "modes"))
        take_modes(state);
    json_decref(parsed);
}

static bool has_status(const struct relay_state *state)
{
    return state->client.status && client_clock() - state->client.status_at < SILENCE;
}

static bool has_input(const struct relay_state *state)
{
    return !strcmp(member_text(state->client.status, "input"), "running");
}

bool relay_is_current(const struct relay_state *state)
{
    return has_status(state) && has_input(state) && client_link(&state->client) == LINK_CURRENT;
}

/* Why nobody vouches for the rig, or NULL. */
static const char *fault_text(const struct relay_state *state)
{
    if (!has_status(state) || client_link(&state->client) == LINK_LOST)
        return "alarm: the daemon is silent: check that azitwind runs, and publish.endpoint";
    const char *input = member_text(state->client.status, "input");
    if (!strcmp(input, "ended") || !strcmp(input, "failed"))
        return "alarm: the daemon has stopped";
    if (state->daemon_fault)
        return state->daemon_fault_text;
    if (client_link(&state->client) == LINK_BEHIND)
        return client_link_is_slow(&state->client)
                   ? "alarm: the daemon's messages are behind the clock: check the link to it"
                   : "alarm: the daemon's source has fallen behind the clock";
    if (!has_input(state))
        return "alarm: the daemon has no samples";
    return relay_is_current(state) ? NULL : "alarm: the daemon gives no new estimates";
}

void relay_state_review(struct relay_state *state)
{
    const char *fault = fault_text(state);
    bool starting =
        !strcmp(member_text(state->client.status, "health"), twin_health_name(HEALTH_STARTING));
    bool connecting = !state->alarms[ALARM_FAULT].known && (starting || !state->daemon_fault) &&
                      client_clock() - state->begun_at < SILENCE;
    /* As in the daemon, so that a link at the limit does not make the alarm flicker. */
    if (!fault && (state->client.transit < MAX_LAG / 2 || !relay_is_raised(state, ALARM_FAULT)))
        set_alarm(state, ALARM_FAULT, false, "the twin hears the rig, and the relay the twin");
    else if (fault && !connecting)
        set_alarm(state, ALARM_FAULT, true, fault);
}

void relay_state_close(struct relay_state *state)
{
    set_alarm(state, ALARM_FAULT, true, "alarm: the relay is stopping");
    client_state_clear(&state->client);
}

int relay_verdict(const struct relay_state *state)
{
    double verdict = member_number(state->client.parameters, "rig_stability");
    if (!relay_is_current(state))
        return 0;
    return (verdict > 0) - (verdict < 0 && !relay_is_raised(state, ALARM_FAULT));
}

const json_t *relay_mode(const struct relay_state *state, unsigned slot)
{
    bool fresh = relay_is_current(state) && client_clock() - state->modes_at < SILENCE;
    return fresh ? client_mode(&state->client, state->slots[slot]) : NULL;
}
