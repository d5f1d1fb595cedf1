/*
 * The running daemon, as its main thread sees it. Calls go one way: from loop.c to control_words.c
 * and reload.c, from those to status.c and emit.c, and from all to startup.c, which has the
 * functions below. None of these is real-time safe.
 */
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
    enum twin_health health; /* at the last tick */
    unsigned overflows;      /* connections closed for a limit, and not yet reported */
    int64_t overflows_due;   /* when they may be */
    struct load_stats load;  /* over the last second */
    uint64_t snapshots_saved;
};

/* What the last events said of the source. Only emit.c writes it. */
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
 * Start from {0}. The first three return an exit status, and say why if it is not 0.
 * If a signal comes while daemon_start() waits, it returns 0 and leaves `pipeline` NULL.
 */
int daemon_configure(struct daemon *daemon, const struct settings_arguments *arguments);
int daemon_start(struct daemon *daemon);
int daemon_error(int status, const char *text);
/* Both are false if the twin does not answer. The second takes over checked live settings. */
bool daemon_request(struct daemon *daemon, const struct compute_request *request);
bool daemon_apply_settings(struct daemon *daemon, const struct settings *next);
void daemon_release(struct daemon *daemon);
