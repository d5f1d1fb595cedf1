#include "tools/commands/view/message_store.h"

#include "ipc/number.h"
#include "rt/clock.h"
#include "tools/client/client_state.h"
#include "tools/commands/view/backlog.h"
#include "tools/commands/view/metrics.h"

#include <inttypes.h>
#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

enum {
    ROWS = 10 * 60 * 20, /* ten minutes of parameters, at twenty a second */
    MODE_ROW_STRIDE = 2, /* parameters to a row of the modes */
    MODE_ROWS = ROWS / MODE_ROW_STRIDE,
    LISTED_MODES = 32, /* in a row: more than any daemon lists */
    EVENTS = 500
};

static const double WATCHED = 5;        /* s after a page's last request */
static const double RESTART_GAP = 0.25; /* s without parameters: five of their intervals */
static const double MAX_TIME = 1e15;    /* s; a larger time would not fit a row's text */

/* The lists that a page follows. From LIST_STATUS on they hold only their newest entry. */
enum store_list {
    LIST_ROWS,
    LIST_EVENTS,
    LIST_VERDICTS,
    LIST_MODE_ROWS,
    LIST_STATUS,
    LIST_RIG,
    LIST_WAVEFORM,
    LIST_SPECTRUM,
    LIST_FORECAST,
    LISTS,
};
static const char *const list_names[LISTS] = {"rows", "events",   "verdicts", "mode_rows", "status",
                                              "rig",  "waveform", "spectrum", "forecast"};

struct message_store {
    pthread_mutex_t lock;
    uint64_t identity; /* tells our cursors from those of an earlier server */
    struct client_state client;
    double offset; /* s from the daemon's `time` to the page's axis, which outlasts restarts */
    double asked_at;
    json_t *verdict; /* the last of LIST_VERDICTS */
    struct backlog lists[LISTS];
    char *rows[ROWS], *events[EVENTS], *verdicts[EVENTS], *mode_rows[MODE_ROWS], *newest[LISTS];
};

struct message_store *message_store_create(void)
{
    struct message_store *store = calloc(1, sizeof *store);
    if (!store)
        return NULL;
    pthread_mutex_init(&store->lock, NULL);
    store->identity = (uint64_t)clock_to_unix(clock_now());
    store->asked_at = -INFINITY;
    store->lists[LIST_ROWS] = (struct backlog){.entries = store->rows, .capacity = ROWS};
    store->lists[LIST_EVENTS] = (struct backlog){.entries = store->events, .capacity = EVENTS};
    store->lists[LIST_VERDICTS] = (struct backlog){.entries = store->verdicts, .capacity = EVENTS};
    store->lists[LIST_MODE_ROWS] =
        (struct backlog){.entries = store->mode_rows, .capacity = MODE_ROWS};
    for (int list = LIST_STATUS; list < LISTS; list++)
        store->lists[list] = (struct backlog){.entries = &store->newest[list], .capacity = 1};
    return store;
}

void message_store_destroy(struct message_store *store)
{
    if (!store)
        return;
    for (int list = 0; list < LISTS; list++)
        backlog_clear(&store->lists[list]);
    client_state_clear(&store->client);
    json_decref(store->verdict);
    pthread_mutex_destroy(&store->lock);
    free(store);
}

/* Opens an array with the three times, in less than 3 * NUMBER_ROOM. NULL if they would not fit. */
static char *begin_row(char *text, const json_t *message, double axis)
{
    double time = member_number(message, "time"), timestamp = member_number(message, "timestamp");
    if (!(fabs(axis) < MAX_TIME && fabs(time) < MAX_TIME && fabs(timestamp) < MAX_TIME))
        return NULL;
    return text + sprintf(text, "[%.3f,%.6f,%.3f", axis, time, timestamp);
}

/* The times, and then an array for each mode. page/mode_traces.js names the same columns. */
static char *mode_row_of(const json_t *rig, double offset)
{
    static const char *const fields[] = {"mode",      "frequency",   "order",
                                         "amplitude", "growth_rate", "growth_rate_sd",
                                         "stability", "extrapolated"};
    enum {
        FIELDS = sizeof fields / sizeof *fields
    };
    char text[(LISTED_MODES * (FIELDS + 2) + 4) * (NUMBER_ROOM + 1)];
    char *end = begin_row(text, rig, member_number(rig, "time") + offset);
    if (!end)
        return NULL;
    const json_t *modes = json_object_get(rig, "modes");
    for (size_t index = 0; index < json_array_size(modes) && index < LISTED_MODES; index++) {
        const json_t *mode = json_array_get(modes, index);
        for (int field = 0; field < FIELDS; field++) {
            end = stpcpy(end, field ? "," : ",[");
            end = number_json(end, member_number(mode, fields[field]));
        }
        end += sprintf(end, ",%d]", state_is_forecast(mode));
    }
    *end++ = ']';
    return strndup(text, end - text);
}

/* The times, the leading mode's number, whether it is only forecast, and its estimate's fields. */
static char *row_of(const struct client_state *client, double axis)
{
    const json_t *parameters = client->parameters;
    double leading = member_number(client->modes, "leading");
    char text[(ESTIMATE_FIELDS + 5) * (NUMBER_ROOM + 1) + 2];
    char *end = begin_row(text, parameters, axis);
    if (!end)
        return NULL;
    end = number_json(stpcpy(end, ","), leading);
    end += sprintf(end, ",%d", state_is_forecast(client_mode(client, leading)));
    for (int i = 0; i < ESTIMATE_FIELDS; i++) {
        *end++ = ',';
        end = number_json(end, member_number(parameters, estimate_fields[i].name));
    }
    *end++ = ']';
    return strndup(text, end - text);
}

/* Takes over `entry`, and adds it to a list with its place on the axis. */
static void add_at(struct backlog *list, json_t *entry, double axis)
{
    json_object_set_new(entry, "axis", json_real(axis));
    backlog_add(list, json_dumps(entry, JSON_COMPACT));
    json_decref(entry);
}

/* The daemon's own event is sent before anyone has subscribed. */
static json_t *restart_event(const json_t *parameters)
{
    return json_pack("{ss ss ss ss sO? sO?}", "kind", "service", "name", "restarted", "level",
                     "warning", "text", "the daemon has restarted, and may number its modes anew",
                     "time", json_object_get(parameters, "time"), "timestamp",
                     json_object_get(parameters, "timestamp"));
}

/* The events do not tell "near the limit" from "not known", so the plots mark these instead. */
static void note_verdict(struct message_store *store, double axis)
{
    json_t *verdict = json_object_get(store->client.modes, "rig_verdict");
    if (!json_is_string(verdict) || json_equal(verdict, store->verdict))
        return;
    if (store->verdict)
        add_at(&store->lists[LIST_VERDICTS], json_pack("{sO}", "verdict", verdict), axis);
    json_decref(store->verdict);
    store->verdict = json_incref(verdict);
}

/* The parameters before these had the time `last`, and came `since` seconds ago. */
static void take_parameters(struct message_store *store, double last, double since)
{
    struct backlog *lists = store->lists;
    double time = member_number(store->client.parameters, "time");
    if (time < last) {
        store->offset += last + since - time;
        add_at(&lists[LIST_EVENTS], restart_event(store->client.parameters), time + store->offset);
    }
    backlog_add(&lists[LIST_ROWS], row_of(&store->client, time + store->offset));
    /* The modes came just before, unless this is the first that was heard of a new daemon. */
    if (member_number(store->client.modes, "time") > time)
        return;
    note_verdict(store, time + store->offset);
    if (lists[LIST_ROWS].count % MODE_ROW_STRIDE == 1)
        backlog_add(&lists[LIST_MODE_ROWS], mode_row_of(store->client.modes, store->offset));
}

static void take_parsed(struct message_store *store, const struct message *message)
{
    double last = member_number(store->client.parameters, "time");
    double since = client_clock() - store->client.parameters_at;
    json_t *parsed = client_state_update(&store->client, message);
    if (!parsed)
        return;
    double time = member_number(parsed, "time");
    if (!strcmp(message->topic, "parameters")) {
        take_parameters(store, last, since);
    } else if (!strcmp(message->topic, "modes")) {
        backlog_add(&store->lists[LIST_RIG], strdup(message->json));
    } else if (!strcmp(message->topic, "event")) {
        /* The first events of a new daemon may come before its first parameters. */
        bool restarted = time < last && since > RESTART_GAP;
        double axis = store->offset + (restarted ? last + since : time);
        add_at(&store->lists[LIST_EVENTS], json_incref(parsed), axis);
    } else if (!strcmp(message->topic, "status")) {
        backlog_add(&store->lists[LIST_STATUS], strdup(message->json));
    }
    json_decref(parsed);
}

void message_store_add(struct message_store *store, const struct message *message)
{
    pthread_mutex_lock(&store->lock);
    if (!strcmp(message->topic, "waveform"))
        backlog_add(&store->lists[LIST_WAVEFORM], strdup(message->json));
    else if (!strcmp(message->topic, "spectrum"))
        backlog_add(&store->lists[LIST_SPECTRUM], strdup(message->json));
    else if (!strcmp(message->topic, "forecast"))
        backlog_add(&store->lists[LIST_FORECAST], strdup(message->json));
    else
        take_parsed(store, message);
    pthread_mutex_unlock(&store->lock);
}

/* A cursor is the identity and the place in each list, joined by dots. */
static bool read_cursor(const struct message_store *store, const char *cursor,
                        uint64_t places[LISTS])
{
    char *end;
    if (!cursor || strtoull(cursor, &end, 10) != store->identity)
        return false;
    for (int list = 0; list < LISTS; list++) {
        if (*end != '.')
            return false;
        places[list] = strtoull(end + 1, &end, 10);
    }
    return true;
}

void message_store_write_news(struct message_store *store, const char *cursor, FILE *out)
{
    static const char *const states[] = {[LINK_WAITING] = "waiting",
                                         [LINK_CURRENT] = "current",
                                         [LINK_STARVED] = "starved",
                                         [LINK_LOST] = "lost",
                                         [LINK_BEHIND] = "behind"};
    uint64_t places[LISTS];
    if (!read_cursor(store, cursor, places)) {
        memset(places, 0, sizeof places);
        fputs("\"columns\":[\"axis\",\"time\",\"timestamp\",\"leading\",\"forecast\"", out);
        for (int i = 0; i < ESTIMATE_FIELDS; i++)
            fprintf(out, ",\"%s\"", estimate_fields[i].name);
        fputs("],", out);
    }
    pthread_mutex_lock(&store->lock);
    store->asked_at = client_clock();
    fprintf(out, "\"state\":\"%s\",\"age\":%.3f", states[client_link(&store->client)],
            store->asked_at - store->client.parameters_at);
    fprintf(out, ",\"lag\":%.3f,\"late\":\"%s\"", store->client.lag,
            client_behind_text(&store->client));
    fprintf(out, ",\"has_status\":%s", store->client.status ? "true" : "false");
    for (int list = 0; list < LISTS; list++) {
        fprintf(out, ",\"%s\":", list_names[list]);
        backlog_write(&store->lists[list], places[list], out);
    }
    fprintf(out, ",\"cursor\":\"%" PRIu64, store->identity);
    for (int list = 0; list < LISTS; list++)
        fprintf(out, ".%" PRIu64, store->lists[list].count);
    fputc('"', out);
    pthread_mutex_unlock(&store->lock);
}

bool message_store_is_watched(struct message_store *store)
{
    pthread_mutex_lock(&store->lock);
    bool watched = client_clock() - store->asked_at < WATCHED;
    pthread_mutex_unlock(&store->lock);
    return watched;
}

json_t *message_store_copy_status(struct message_store *store)
{
    pthread_mutex_lock(&store->lock);
    json_t *status = json_deep_copy(store->client.status);
    pthread_mutex_unlock(&store->lock);
    return status;
}

void message_store_write_metrics(struct message_store *store, FILE *out)
{
    pthread_mutex_lock(&store->lock);
    metrics_write(&store->client, out);
    pthread_mutex_unlock(&store->lock);
}
