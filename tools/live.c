#include "tools/live.h"

#include "rt/clock.h"

#include <math.h>
#include <string.h>

/* Seconds of silence. The first leaves a display time to say so within two. */
static const double PARAMETERS_STALE = 1.2, STATUS_STALE = 2.5;

const char *const live_topics[] = {"parameters", "status", "event", NULL};

double live_clock(void)
{
    return (double)clock_now() / SECOND;
}

static void keep(json_t **slot, double *arrival, json_t *message)
{
    json_decref(*slot);
    *slot = json_incref(message);
    *arrival = live_clock();
}

/* A new daemon's first status may be a second away, and the old one's alarms are not its own. */
static void forget_earlier_run(struct live *live, double time)
{
    if (time < live_number(live->parameters, "time") && time < live_number(live->status, "time")) {
        json_decref(live->status);
        live->status = NULL;
    }
}

json_t *live_take(struct live *live, const struct message *message)
{
    json_t *parsed = json_loadb(message->json, message->size, 0, NULL);
    if (!json_is_object(parsed)) {
        json_decref(parsed);
        return NULL;
    }
    if (!strcmp(message->topic, "parameters")) {
        forget_earlier_run(live, live_number(parsed, "time"));
        keep(&live->parameters, &live->parameters_at, parsed);
    } else if (!strcmp(message->topic, "status")) {
        keep(&live->status, &live->status_at, parsed);
    }
    return parsed;
}

void live_clear(struct live *live)
{
    json_decref(live->parameters);
    json_decref(live->status);
    *live = (struct live){0};
}

enum live_state live_state(const struct live *live)
{
    double now = live_clock();
    if (live->parameters && now - live->parameters_at < PARAMETERS_STALE)
        return LIVE_CURRENT;
    bool status_since = !live->parameters || live->status_at > live->parameters_at + 0.1;
    if (live->status && status_since && now - live->status_at < STATUS_STALE)
        return LIVE_STARVED;
    return live->parameters || live->status ? LIVE_LOST : LIVE_WAITING;
}

double live_number(const json_t *message, const char *key)
{
    const json_t *field = json_object_get(message, key);
    return json_is_number(field) ? json_number_value(field) : NAN;
}

const char *live_text(const json_t *message, const char *key)
{
    const char *text = json_string_value(json_object_get(message, key));
    return text ? text : "";
}

bool live_flag(const json_t *message, const char *key)
{
    return json_is_true(json_object_get(message, key));
}
