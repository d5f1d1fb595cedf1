#include "daemon/control_words.h"

#include "daemon/emit.h"
#include "daemon/settings/setting_table.h"
#include "daemon/status.h"
#include "ipc/control_server.h"
#include "rt/base/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const char spaces[] = " \t\r\n";

enum command_outcome {
    ANSWERED, /* and nothing changed */
    CHANGED,
    MISUSED, /* the words do not fit the usage */
    MISTAKEN,
    FAILED,
    DEFERRED, /* to the command worker */
};

struct command_call {
    struct daemon *daemon;
    struct received_request request;
    const struct control_command *command;
    char *rest;                      /* the words after the first */
    char arguments[MAX_REQUEST + 1]; /* a copy of them, for the event */
    struct json *reply, reply_storage;
    struct error error;
    enum command_outcome outcome;

    /* On the worker's thread, a job uses only the recorder, the outlook and these copies. */
    enum command_outcome (*job)(struct command_call *call);
    struct status_snapshot snapshot;
    struct forecast_request forecast;
};

static enum command_outcome defer(struct command_call *call,
                                  enum command_outcome (*job)(struct command_call *))
{
    call->job = job;
    call->snapshot = *pipeline_snapshot(call->daemon->pipeline);
    return DEFERRED;
}

static enum command_outcome fail(struct command_call *call, const char *why)
{
    error_set(&call->error, "%s", why);
    return FAILED;
}

static enum command_outcome unanswered(struct command_call *call)
{
    return fail(call, call->daemon->loop.stop_deadline
                          ? "the daemon is stopping"
                          : "the twin is not answering: nothing changed");
}

static void add_time(struct command_call *call)
{
    json_time(call->reply, "time", pipeline_snapshot(call->daemon->pipeline)->newest,
              call->daemon->settings.twin.rate);
}

static enum command_outcome send_request(struct command_call *call,
                                         const struct compute_request *request)
{
    if (!daemon_request(call->daemon, request))
        return unanswered(call);
    add_time(call);
    return CHANGED;
}

/* Cuts the first word off `*text`. */
static char *next_word(char **text)
{
    char *word = *text + strspn(*text, spaces), *end = word + strcspn(word, spaces);
    *text = end + strspn(end, spaces);
    *end = 0;
    return word;
}

static enum command_outcome status(struct command_call *call)
{
    status_write(call->daemon, call->reply);
    return ANSWERED;
}

static enum command_outcome assimilation(struct command_call *call)
{
    bool on = !strcasecmp(call->rest, "on");
    if (!on && strcasecmp(call->rest, "off") != 0)
        return MISUSED;
    if (send_request(call, &(struct compute_request){REQUEST_ASSIMILATE, .on = on}) != CHANGED)
        return FAILED;
    json_flag(call->reply, "assimilating", on);
    state_store_changed(&call->daemon->store, STATE_ASSIMILATION_SET);
    return CHANGED;
}

static enum command_outcome refuse_fixed(struct command_call *call, const char *key)
{
    char live[SETTING_TEXT / 2] = "";
    const struct setting *row;
    for (unsigned i = 0; (row = setting_at(i)); i++)
        if (row->live)
            text_append(live, sizeof live, "%s%s", *live ? ", " : "", row->key);
    error_set(&call->error, "%s changes only at a restart. These are live: %s", key, live);
    return MISTAKEN;
}

static enum command_outcome set(struct command_call *call)
{
    char *value = call->rest, *key = next_word(&value);
    if (!*value)
        return MISUSED;
    int row = setting_find(key);
    if (row >= 0 && !setting_at(row)->live)
        return refuse_fixed(call, key);
    struct settings next = call->daemon->settings;
    struct channel_map map;
    if (!settings_set(&next, key, value, &call->error) ||
        !settings_resolve(&next, 0, 0, NULL, &map, &call->error))
        return MISTAKEN;
    if (!daemon_apply_settings(call->daemon, &next))
        return unanswered(call);
    add_time(call);
    return CHANGED;
}

static enum command_outcome reset(struct command_call *call)
{
    if (send_request(call, &(struct compute_request){.kind = REQUEST_RESET}) != CHANGED)
        return FAILED;
    state_store_changed(&call->daemon->store, STATE_RESET);
    outlook_forget_map(call->daemon->parts.outlook);
    return CHANGED;
}

static enum command_outcome retrain(struct command_call *call)
{
    if (!call->daemon->settings.twin.train)
        return fail(call, "this twin does not train: that needs bias.network=auto");
    if (!call->daemon->parts.can_train)
        return fail(call, "there is no address space for a training: raise ulimit -v");
    return send_request(call, &(struct compute_request){.kind = REQUEST_RETRAIN});
}

static enum command_outcome answer_for_recorder(struct command_call *call, bool done,
                                                const char *text)
{
    if (!done)
        return fail(call, text);
    json_text(call->reply, "file", *text ? text : NULL);
    return CHANGED;
}

static enum command_outcome record_job(struct command_call *call)
{
    struct recorder *recorder = call->daemon->parts.recorder;
    bool start = !strcasecmp(call->rest, "start");
    if (!start && strcasecmp(call->rest, "stop") != 0)
        return MISUSED;
    char text[PATH_MAX];
    json_flag(call->reply, "recording", start);
    return answer_for_recorder(call, (start ? recorder_start : recorder_stop)(recorder, text),
                               text);
}

static enum command_outcome record(struct command_call *call)
{
    return defer(call, record_job);
}

static enum command_outcome snapshot_job(struct command_call *call)
{
    char text[PATH_MAX];
    uint64_t frame = call->snapshot.newest;
    return answer_for_recorder(call, recorder_snapshot(call->daemon->parts.recorder, frame, text),
                               text);
}

static enum command_outcome take_snapshot(struct command_call *call)
{
    add_time(call);
    return defer(call, snapshot_job);
}

static enum command_outcome forecast_job(struct command_call *call)
{
    if (outlook_forecast(call->daemon->parts.outlook, snapshot_results(&call->snapshot),
                         &call->forecast, call->reply, &call->error))
        return ANSWERED;
    return call->error.mistake ? MISTAKEN : FAILED;
}

static enum command_outcome forecast(struct command_call *call)
{
    char *rest = call->rest, *end;
    double seconds = strtod(next_word(&rest), &end);
    call->forecast =
        (struct forecast_request){*end ? NAN : seconds, .seed = call->daemon->settings.twin.seed};
    while (*rest) {
        /* A condition's name may hold spaces, so a change ends after its value. */
        char *change = rest;
        rest += strcspn(rest, "=");
        next_word(&rest);
        if (!forecast_request_parse(&call->forecast, change, &call->error))
            return MISTAKEN;
    }
    if (send_request(call, &(struct compute_request){.kind = REQUEST_SYNC}) != CHANGED)
        return FAILED;
    return defer(call, forecast_job);
}

static enum command_outcome forget(struct command_call *call)
{
    outlook_forget_map(call->daemon->parts.outlook);
    add_time(call);
    return CHANGED;
}

static enum command_outcome help(struct command_call *call);

static const struct control_command {
    const char *word, *arguments;
    enum command_outcome (*run)(struct command_call *call);
    const char *summary;
} commands[] = {
    {"status", "", status, "Say what the daemon is doing."},
    {"assimilation", " on|off", assimilation, "Correct the twin with data, or let it run free."},
    {"set", " KEY VALUE", set, "Change a live setting until the next restart or reload."},
    {"reset", "", reset, "Forget all that was learnt, and search again."},
    {"retrain", "", retrain, "Train a bias network as soon as there are data for it."},
    {"record", " start|stop", record, "Record the raw samples."},
    {"snapshot", "", take_snapshot, "Save the seconds before and after now."},
    {"forecast", " SECONDS [NAME=VALUE]...", forecast,
     "Predict each mode's amplitude, as the rig is or with those changes."},
    {"forget", "", forget, "Forget the learnt map alone."},
    {"help", "", help, "List the commands."},
    {0},
};

static enum command_outcome help(struct command_call *call)
{
    json_open(call->reply, "commands", '[');
    for (const struct control_command *command = commands; command->word; command++) {
        char usage[64];
        snprintf(usage, sizeof usage, "%s%s", command->word, command->arguments);
        json_open(call->reply, NULL, '{');
        json_text(call->reply, "usage", usage);
        json_text(call->reply, "summary", command->summary);
        json_close(call->reply, '}');
    }
    json_close(call->reply, ']');
    return ANSWERED;
}

static enum command_outcome dispatch(struct command_call *call, char *words)
{
    for (size_t length = strlen(words); length && strchr(spaces, words[length - 1]);)
        words[--length] = 0;
    call->rest = words;
    const char *word = next_word(&call->rest);
    const struct control_command *command = commands;
    while (command->word && strcasecmp(command->word, word) != 0)
        command++;
    if (!command->word) {
        error_set(&call->error, "there is no command '%.64s': 'help' lists them", word);
        return MISTAKEN;
    }

    call->command = command;
    snprintf(call->arguments, sizeof call->arguments, "%s", call->rest);
    return !*call->rest == !*command->arguments ? command->run(call) : MISUSED;
}

static const char out_of_memory[] = "{\"ok\":false,\"error\":\"out of memory\"}";

/* Frees the call. True if it changed anything. */
static bool answer(struct command_call *call, enum command_outcome outcome)
{
    const struct control_command *command = call->command;
    if (outcome == MISUSED)
        error_set(&call->error, "the usage is: %s%s", command->word, command->arguments);
    if (outcome == CHANGED)
        emit_event(call->daemon, "command", LOG_INFO, command->word, "command: %s%s%s",
                   command->word, *call->arguments ? " " : "", call->arguments);
    if (outcome != ANSWERED && outcome != CHANGED) {
        json_begin(call->reply);
        json_flag(call->reply, "ok", false);
        json_text(call->reply, "error",
                  call->request.fault ? call->request.fault : call->error.text);
        json_flag(call->reply, "mistake", outcome != FAILED);
    }
    const char *reply = json_end(call->reply);
    control_server_answer(call->daemon->control, reply ? reply : out_of_memory);
    free(call->reply->text);
    free(call);
    return outcome == CHANGED;
}

static void run_job(void *argument)
{
    struct command_call *call = argument;
    call->outcome = call->job(call);
}

bool control_words_serve(struct daemon *daemon)
{
    struct received_request request;
    if (!control_server_take(daemon->control, &request))
        return false;
    struct command_call *call = calloc(1, sizeof *call);
    if (!call) {
        control_server_answer(daemon->control, out_of_memory);
        return false;
    }
    call->daemon = daemon;
    call->request = request;
    call->reply = &call->reply_storage;
    json_begin(call->reply);
    json_flag(call->reply, "ok", true);
    enum command_outcome outcome = request.fault ? MISTAKEN : dispatch(call, call->request.words);
    if (outcome != DEFERRED)
        return answer(call, outcome);
    worker_start(daemon->command_worker, run_job, call);
    return false;
}

bool control_words_poll(struct daemon *daemon)
{
    if (worker_state(daemon->command_worker) != WORKER_DONE)
        return false;
    struct command_call *call = worker_collect(daemon->command_worker);
    return answer(call, call->outcome);
}
