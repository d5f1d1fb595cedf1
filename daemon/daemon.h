/* The running daemon, as its main thread sees it. Nothing here is real-time safe. */
#pragma once

#include "daemon/pipeline/affinity.h"
#include "daemon/service/paths.h"
#include "daemon/service/watchdog.h"
#include "daemon/settings/arguments.h"
#include "daemon/state/state_store.h"

/* Only loop.c writes it. */
struct main_loop {
    int64_t stop_deadline; /* 0 until the daemon is stopping */
    char stop_reason[ERROR_SIZE];
    bool failed, status_due;
    unsigned overflows;     /* connections closed for a limit, and not yet reported */
    int64_t overflows_due;  /* when they may be */
    struct load_stats load; /* over the last second */
    uint64_t snapshots_saved;
};

/* What the last events said of the source. Only events.c and input_review.c write it. */
struct input_report {
    struct error reason; /* for which it is absent, or empty */
    unsigned period;     /* frames */
};

/* Only reload.c writes it. Its worker reads the file, whose disk may be slow. */
struct reloader {
    struct worker *worker;
    const struct settings_arguments *arguments;
    bool due, valid;
    struct settings fresh;
    struct error error;
};

/* Only startup.c writes these fields. The parts after the gap have owners of their own. */
struct daemon {
    const struct settings_arguments *arguments;
    struct settings settings;
    double nominal_rate; /* Hz, as it was set. The settings hold a device's exact rate. */
    struct channel_map map;
    struct source_keys source_keys;
    struct bias_model *bias_model; /* the file that bias.network names, or NULL */
    struct paths paths;
    struct pipeline_parts parts;
    struct pipeline *pipeline;
    struct listener *control;
    struct worker *command_worker; /* for the commands that take a while */
    int signal_fd;
    bool memory_locked;
    int64_t started; /* Unix ns */

    struct affinity affinity;
    struct state_store store;
    struct notifier notifier;
    struct watchdog watchdog;
    struct input_report input_report;
    struct reloader reloader;
    struct main_loop loop;
};

/*
 * startup.c. Start from {0}. The first three return an exit status, and say why if it is not 0.
 * If a signal comes while daemon_start() waits, it returns 0 and leaves `pipeline` NULL.
 */
int daemon_configure(struct daemon *daemon, const struct settings_arguments *arguments);
int daemon_start(struct daemon *daemon);
int daemon_error(int status, const char *text);
/* Takes over checked values of the live settings. False if the twin does not answer. */
bool daemon_apply_settings(struct daemon *daemon, const struct settings *next);
void daemon_release(struct daemon *daemon);

/* loop.c. Serves until stopped, and returns the exit status. If a thread is stuck, it exits. */
int daemon_run(struct daemon *daemon);
/* Whether snapshot.on_alarm takes a snapshot for it. */
bool marks_onset(enum alarm_kind kind);

/* events.c. An event goes to the subscribers, the journal, the history and the recorder. */
void emit_event(struct daemon *daemon, const char *kind, int level, const char *name,
                const char *format, ...) __attribute__((format(printf, 5, 6)));
void emit_start_events(struct daemon *daemon);
void emit_state_warning(struct daemon *daemon);
void emit_pipeline_event(struct daemon *daemon, const struct pipeline_event *event);
void emit_recorder_event(struct daemon *daemon, const struct recorder_event *event);
void emit_history_events(struct daemon *daemon);

/* status.c. The first is for the reply to a command. */
void status_write(struct daemon *daemon, struct json *json);
void status_publish(struct daemon *daemon);

/* input_review.c. The second is true, with that rate, if a device has come with another. */
void input_review(struct daemon *daemon);
bool input_has_other_rate(const struct daemon *daemon, double *rate);

/*
 * commands.c. The first takes one request, if there is one, and only while the command worker is
 * idle. The second answers one that the worker has finished. True if that changed anything.
 */
bool commands_serve(struct daemon *daemon);
bool commands_poll(struct daemon *daemon);

/* reload.c. The first has the settings read again. The second is true if it took them over. */
void reload_request(struct daemon *daemon);
bool reload_poll(struct daemon *daemon);
