#include "tools/client/client_state.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* Seconds of silence. The first leaves a display time to say so within two. */
static const double PARAMETERS_STALE = 1.2, STATUS_STALE = 2.5;
/* s. A status this much newer than the parameters shows that the daemon outlived them. */
static const double STATUS_LEAD = 0.1;

const char *const client_topics[] = {"parameters", "modes", "status", "event", NULL};

double client_clock(void)
{
    return (double)clock_now() / SECOND;
}

static void keep(json_t **slot, double *arrival, json_t *message)
{
    json_decref(*slot);
    *slot = json_incref(message);
    *arrival = client_clock();
}

/* A new daemon's first status may be a second away, and the old one's alarms are not its own. */
static void forget_earlier_run(struct client_state *client, double time)
{
    if (time < member_number(client->parameters, "time") &&
        time < member_number(client->status, "time")) {
        json_decref(client->status);
        client->status = NULL;
    }
}

/* The daemon's own clock shows how long a message was on its way. */
static void measure_lag(struct client_state *client, const json_t *message)
{
    double uptime = member_number(message, "uptime"), started = member_number(message, "started");
    if (uptime < client->uptime || (!isnan(started) && started != client->started))
        client->link = (struct lag_meter){};
    if (!isnan(started))
        client->started = started;
    if (!isnan(uptime)) {
        client->uptime = uptime;
        client->transit = lag_meter_take(&client->link, uptime, client_clock());
    }
    /* Without samples nothing is behind, and the status says what is missing. */
    bool missing = !strcmp(member_text(client->status, "state"), "gap") ||
                   !strcmp(member_text(client->status, "input"), "silent");
    client->lag = client->transit + (missing ? 0 : fmax(member_number(message, "lag"), 0));
}

json_t *client_state_update(struct client_state *client, const struct message *message)
{
    json_t *parsed = json_loadb(message->json, message->size, 0, NULL);
    if (!json_is_object(parsed)) {
        json_decref(parsed);
        return NULL;
    }
    if (!strcmp(message->topic, "parameters")) {
        forget_earlier_run(client, member_number(parsed, "time"));
        keep(&client->parameters, &client->parameters_at, parsed);
    } else if (!strcmp(message->topic, "modes")) {
        json_decref(client->modes); /* it comes with the parameters, and is stale when they are */
        client->modes = json_incref(parsed);
        measure_lag(client, parsed);
    } else if (!strcmp(message->topic, "status")) {
        keep(&client->status, &client->status_at, parsed);
        measure_lag(client, parsed);
    }
    return parsed;
}

void client_state_clear(struct client_state *client)
{
    json_decref(client->parameters);
    json_decref(client->status);
    json_decref(client->modes);
    *client = (struct client_state){0};
}

enum link_state client_link(const struct client_state *client)
{
    double now = client_clock();
    if (client->parameters && now - client->parameters_at < PARAMETERS_STALE)
        return client->lag < MAX_LAG ? LINK_CURRENT : LINK_BEHIND;
    bool status_since =
        !client->parameters || client->status_at > client->parameters_at + STATUS_LEAD;
    const char *input = member_text(client->status, "input");
    bool stopped = !strcmp(input, "ended") || !strcmp(input, "failed");
    if (client->status && !stopped && status_since && now - client->status_at < STATUS_STALE)
        return client->transit < MAX_LAG ? LINK_STARVED : LINK_BEHIND;
    return client->parameters || client->status ? LINK_LOST : LINK_WAITING;
}

bool state_is_forecast(const json_t *subject)
{
    const char *state = member_text(subject, "state");
    return !strcmp(state, "gap") || !strcmp(state, "free") || !strcmp(state, "blind");
}

/* The daemon has yet to search the rig. Its `fault` then stands without an event. */
static bool client_is_starting(const struct client_state *client)
{
    return !strcmp(member_text(client->status, "health"), twin_health_name(HEALTH_STARTING));
}

bool client_has_alarm(const struct client_state *client, enum alarm_kind kind)
{
    return member_flag(json_object_get(client->status, "alarms"), alarm_names[kind]) &&
           !(kind == ALARM_FAULT && client_is_starting(client));
}

bool client_link_is_slow(const struct client_state *client)
{
    return 2 * client->transit > client->lag;
}

const char *client_behind_text(const struct client_state *client)
{
    return client_link_is_slow(client) ? "the link to the daemon" : "the daemon's source";
}

bool client_is_forecast(const struct client_state *client)
{
    return state_is_forecast(client->status);
}

const json_t *client_modes(const struct client_state *client)
{
    return json_object_get(client->modes, "modes");
}

const json_t *client_mode(const struct client_state *client, double number)
{
    const json_t *modes = client_modes(client);
    for (size_t i = 0; i < json_array_size(modes); i++)
        if (member_number(json_array_get(modes, i), "mode") == number)
            return json_array_get(modes, i);
    return NULL;
}

json_t *client_conditions(const struct client_state *client)
{
    return json_object_get(client->parameters, "conditions");
}

double member_number(const json_t *message, const char *key)
{
    const json_t *field = json_object_get(message, key);
    return json_is_number(field) ? json_number_value(field) : NAN;
}

const char *member_text(const json_t *message, const char *key)
{
    const char *text = json_string_value(json_object_get(message, key));
    return text ? text : "";
}

bool member_flag(const json_t *message, const char *key)
{
    return json_is_true(json_object_get(message, key));
}

struct margins client_margins(const struct client_state *client)
{
    const json_t *list = json_object_get(client->modes, "margins");
    struct margins margins = {};
    for (; margins.count < json_array_size(list) && margins.count < MAX_MARGINS; margins.count++) {
        const json_t *given = json_array_get(list, margins.count);
        struct margin *margin = &margins.each[margins.count];
        *margin = (struct margin){
            .direction = member_number(given, "direction") < 0 ? -1 : 1,
            .mode = (unsigned)json_integer_value(json_object_get(given, "mode")),
            .frequency = member_number(given, "frequency"),
            .boundary = member_number(given, "boundary"),
            .safe = member_number(given, "safe"),
        };
        snprintf(margin->condition, sizeof margin->condition, "%s",
                 member_text(given, "condition"));
    }
    return margins;
}
