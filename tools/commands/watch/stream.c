#include "tools/commands/watch/stream.h"

#include "ipc/publisher.h"
#include "rt/base/text.h"
#include "tools/cli/commands.h"
#include "tools/client/client_state.h"
#include "tools/commands/watch/terminal.h"
#include "tools/output/row_writer.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static const double SILENCE = 3;         /* s without messages, after which the user is warned */
static const double POLL_INTERVAL = 0.2; /* s between checks for a signal */

/* The header's last columns are the conditions that the first message has. */
struct parameter_table {
    struct row_writer rows;
    struct condition_names conditions;
};

static void write_json(const struct message *message)
{
    if (message->size > 2)
        printf("{\"topic\":\"%s\",%s\n", message->topic, message->json + 1);
}

static void write_time(struct row_writer *rows, const json_t *parameters, const char *key)
{
    char text[64];
    snprintf(text, sizeof text, "%.6f", member_number(parameters, key));
    row_text(rows, key, text);
}

/* The header begins before any message has come, so that a full disk shows at once. */
static void begin_row(struct row_writer *rows, const json_t *parameters)
{
    write_time(rows, parameters, "time");
    write_time(rows, parameters, "timestamp");
    for (int i = 0; i < ESTIMATE_FIELDS; i++)
        row_number(rows, estimate_fields[i].name,
                   member_number(parameters, estimate_fields[i].name));
    rows_flush(rows);
}

static void end_row(struct parameter_table *table, json_t *conditions)
{
    struct condition_names *names = &table->conditions;
    for (void *at = table->rows.has_header ? NULL : json_object_iter(conditions);
         at && names->count < MAX_CONDITIONS; at = json_object_iter_next(conditions, at))
        text_clean(names->names[names->count++], CONDITION_NAME_SIZE, json_object_iter_key(at));
    for (unsigned i = 0; i < names->count; i++)
        row_number(&table->rows, names->names[i], member_number(conditions, names->names[i]));
    row_end(&table->rows);
    rows_flush(&table->rows);
}

static void write_row(struct parameter_table *table, const struct message *message)
{
    json_t *parameters = json_loadb(message->json, message->size, 0, NULL);
    if (!parameters)
        return;
    json_t *conditions = json_object_get(parameters, "conditions");
    if (!table->rows.has_header)
        end_row(table, conditions);
    begin_row(&table->rows, parameters);
    end_row(table, conditions);
    json_decref(parameters);
}

/* Says when messages were lost. False for a topic that this version does not know. */
static bool check_sequence(uint64_t expected[TOPICS], const struct message *message)
{
    int topic = 0;
    while (topic < TOPICS && strcmp(message->topic, topic_names[topic]) != 0)
        topic++;
    const char *field = strstr(message->json, "\"seq\":");
    if (topic == TOPICS || !field)
        return false;
    uint64_t seq = strtoull(field + strlen("\"seq\":"), NULL, 10);
    if (expected[topic] && seq > expected[topic])
        command_fail(0, "%" PRIu64 " %s messages were lost", seq - expected[topic], message->topic);
    expected[topic] = seq + 1;
    return true;
}

/* An alarm that was raised before the subscription has no event to come, so it is given one. */
static void write_standing_alarms(const struct client_state *client)
{
    const json_t *status = client->status;
    for (enum alarm_kind kind = 0; kind < ALARMS; kind++)
        if (client_has_alarm(client, kind))
            printf("{\"topic\":\"event\",\"seq\":0,\"time\":%.6f,\"timestamp\":%.6f,"
                   "\"kind\":\"alarm\",\"level\":\"error\","
                   "\"text\":\"alarm: %s was raised before this began to listen\","
                   "\"name\":\"%s\",\"value\":1}\n",
                   member_number(status, "time"), member_number(status, "timestamp"),
                   alarm_names[kind], alarm_names[kind]);
}

/* Keeps a status, and says when it has fallen behind. */
static void take_status(struct client_state *client, const struct message *message)
{
    bool was_behind = client->lag >= MAX_LAG;
    json_decref(client_state_update(client, message));
    if (!was_behind && client->lag >= MAX_LAG)
        command_fail(0, "%s is %.1f s behind, so what follows is old", client_behind_text(client),
                     client->lag);
}

/*
 * Writes rows of `table`, or JSON if that is NULL. The status is always received, and is written if
 * it is `wanted`. With `only_events`, it is the sign of life.
 */
static void copy(struct subscriber *subscriber, struct parameter_table *table, bool wanted,
                 bool only_events)
{
    struct client_state client = {};
    uint64_t expected[TOPICS] = {0};
    double last_arrival = client_clock();
    bool warned = false, first_status = true;
    while (!terminal_interrupted() && !ferror(stdout)) {
        struct message message;
        bool got = subscriber_receive(subscriber, 0, &message);
        if (!got) {
            fflush(stdout);
            got = subscriber_receive(subscriber, POLL_INTERVAL, &message);
        }
        if (got && check_sequence(expected, &message)) {
            bool is_status = !strcmp(message.topic, "status");
            if (is_status)
                take_status(&client, &message);
            if (is_status && only_events) {
                if (first_status)
                    write_standing_alarms(&client);
                first_status = false;
            } else if (is_status && !wanted) {
                continue;
            } else if (table) {
                write_row(table, &message);
            } else {
                write_json(&message);
            }
            last_arrival = client_clock();
            warned = false;
        } else if (!warned && client_clock() > last_arrival + SILENCE) {
            command_fail(0, "no messages for %.0f s: is azitwind running? Still waiting", SILENCE);
            warned = first_status = true;
        }
    }
    client_state_clear(&client);
}

static bool is_listed(const char *topic, const char *const *topics)
{
    while (*topics && strcmp(*topics, topic) != 0)
        topics++;
    return *topics;
}

static int stream(const struct address *daemon, const char *const *topics, bool csv)
{
    struct error error;
    bool only_events = topics && !strcmp(topics[0], "event") && !topics[1];
    bool wanted = !topics || is_listed("status", topics);
    const char *received[TOPICS + 1] = {};
    for (int topic = 0, count = 0; topic < TOPICS; topic++)
        if (!topics || topic == TOPIC_STATUS || is_listed(topic_names[topic], topics))
            received[count++] = topic_names[topic];
    struct subscriber *subscriber = subscriber_create(daemon, received, &error);
    if (!subscriber)
        return command_error(&error);
    terminal_open(false);
    struct parameter_table table = {.rows = {ROWS_CSV, .out = stdout}};
    if (csv)
        begin_row(&table.rows, NULL);
    copy(subscriber, csv ? &table : NULL, wanted, only_events);
    if (csv && !table.rows.has_header)
        end_row(&table, NULL);
    rows_close(&table.rows);
    terminal_close();
    subscriber_destroy(subscriber);
    return terminal_output_status();
}

int stream_json(const struct address *daemon, const char *const *topics)
{
    return stream(daemon, topics, false);
}

int stream_csv(const struct address *daemon)
{
    return stream(daemon, (const char *const[]){"parameters", NULL}, true);
}
