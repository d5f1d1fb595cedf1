#include "tools/view/message_store.h"

#include "filter/estimate.h"
#include "ipc/number.h"
#include "rt/clock.h"
#include "tools/common/client_state.h"
#include "tools/view/history.h"
#include "tools/view/metrics.h"

#include <inttypes.h>
#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

enum {
    ROWS = 10 * 60 * 20, /* ten minutes of parameters, at twenty a second */
    EVENTS = 500
};

static const double WATCHED = 5;        /* s after a page's last request */
static const double RESTART_GAP = 0.25; /* s without parameters: five of their intervals */
static const double MAX_TIME = 1e15;    /* s; a larger time would not fit a row's text */

/* The lists that a page follows. The last three hold only their newest entry. */
enum store_list {
    LIST_ROWS,
    LIST_EVENTS,
    LIST_STATUS,
    LIST_WAVEFORM,
    LIST_SPECTRUM,
    LISTS,
};
static const char *const list_names[LISTS] = {"rows", "events", "status", "waveform", "spectrum"};

struct message_store {
    pthread_mutex_t lock;
    uint64_t identity; /* tells our cursors from those of an earlier server */
    struct client_state client;
    double offset; /* s from the daemon's `time` to the page's axis, which outlasts restarts */
    double asked_at;
    struct history lists[LISTS];
    char *rows[ROWS], *events[EVENTS], *newest[LISTS];
};

struct message_store *message_store_create(void)
{
    struct message_store *store = calloc(1, sizeof *store);
    if (!store)
        return NULL;
    pthread_mutex_init(&store->lock, NULL);
    store->identity = (uint64_t)clock_to_unix(clock_now());
    store->asked_at = -INFINITY;
    store->lists[LIST_ROWS] = (struct history){.entries = store->rows, .capacity = ROWS};
    store->lists[LIST_EVENTS] = (struct history){.entries = store->events, .capacity = EVENTS};
    for (int list = LIST_STATUS; list < LISTS; list++)
        store->lists[list] = (struct history){.entries = &store->newest[list], .capacity = 1};
    return store;
}

void message_store_destroy(struct message_store *store)
{
    if (!store)
        return;
    for (int list = 0; list < LISTS; list++)
        history_clear(&store->lists[list]);
    client_state_clear(&store->client);
    pthread_mutex_destroy(&store->lock);
    free(store);
}

static char *row_of(const json_t *parameters, double axis)
{
    char text[(ESTIMATE_FIELDS + 3) * (NUMBER_ROOM + 1) + 2];
    double time = member_number(parameters, "time"),
           timestamp = member_number(parameters, "timestamp");
    if (!(fabs(axis) < MAX_TIME && fabs(time) < MAX_TIME && fabs(timestamp) < MAX_TIME))
        return NULL;
    char *end = text + sprintf(text, "[%.3f,%.6f,%.3f", axis, time, timestamp);
    for (int i = 0; i < ESTIMATE_FIELDS; i++) {
        *end++ = ',';
        end = number_json(end, member_number(parameters, estimate_fields[i].name));
    }
    *end++ = ']';
    return strndup(text, end - text);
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
        if (time < last)
            store->offset += last + since - time;
        history_add(&store->lists[LIST_ROWS], row_of(parsed, time + store->offset));
    } else if (!strcmp(message->topic, "event")) {
        /* The first events of a new daemon may come before its first parameters. */
        bool restarted = time < last && since > RESTART_GAP;
        double axis = store->offset + (restarted ? last + since : time);
        json_object_set_new(parsed, "axis", json_real(axis));
        history_add(&store->lists[LIST_EVENTS], json_dumps(parsed, JSON_COMPACT));
    } else if (!strcmp(message->topic, "status")) {
        history_add(&store->lists[LIST_STATUS], strdup(message->json));
    }
    json_decref(parsed);
}

void message_store_add(struct message_store *store, const struct message *message)
{
    pthread_mutex_lock(&store->lock);
    if (!strcmp(message->topic, "waveform"))
        history_add(&store->lists[LIST_WAVEFORM], strdup(message->json));
    else if (!strcmp(message->topic, "spectrum"))
        history_add(&store->lists[LIST_SPECTRUM], strdup(message->json));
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
                                         [LINK_LOST] = "lost"};
    uint64_t places[LISTS];
    if (!read_cursor(store, cursor, places)) {
        memset(places, 0, sizeof places);
        fputs("\"columns\":[\"axis\",\"time\",\"timestamp\"", out);
        for (int i = 0; i < ESTIMATE_FIELDS; i++)
            fprintf(out, ",\"%s\"", estimate_fields[i].name);
        fputs("],", out);
    }
    pthread_mutex_lock(&store->lock);
    store->asked_at = client_clock();
    fprintf(out, "\"state\":\"%s\",\"age\":%.3f", states[client_link(&store->client)],
            store->asked_at - store->client.parameters_at);
    fprintf(out, ",\"has_status\":%s", store->client.status ? "true" : "false");
    for (int list = 0; list < LISTS; list++) {
        fprintf(out, ",\"%s\":", list_names[list]);
        history_write(&store->lists[list], places[list], out);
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
