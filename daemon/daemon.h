/* The running daemon, as its main thread sees it. Nothing here is real-time safe. */
#pragma once

#include "daemon/pipeline/affinity.h"
#include "daemon/pipeline/pipeline.h"
#include "daemon/service/journal.h"
#include "daemon/service/notifier.h"
#include "daemon/service/paths.h"
#include "daemon/settings/arguments.h"
#include "daemon/state/state_store.h"
#include "ipc/control_server.h"

/* Start from {0} and the arguments. */
struct daemon {
    struct settings_arguments arguments;
    struct settings settings;
    struct channel_map map;
    struct bias_model *network; /* the file that bias.network names, or NULL */
    struct paths paths;
    struct affinity affinity;

    struct pipeline_parts parts;
    struct pipeline *pipeline;
    struct listener *control;
    struct json reply;
    int signals; /* a signalfd */
    bool memory_locked;
    int64_t started; /* Unix ns */

    struct worker *trainer, *saver;
    struct training_job *lesson; /* out for study */
    struct state_store state_store;
    int64_t saved_at;
    bool save_soon;
    int save_error; /* the last that was announced */

    struct pace pace;
    uint64_t snapshots;
    bool status_soon;

    struct notifier *notifier;
    int64_t watchdog_interval, watchdog_fed; /* the interval is 0 without a watchdog */
    bool progressed[STAGES];                 /* since it was fed */
    unsigned idle_ticks[STAGES];
    const char *hung;     /* the name of a stage, or NULL */
    unsigned odd_seconds; /* for which the measured rate has been far from input.rate */

    int64_t stop_deadline; /* 0 until it is stopping */
    int exit_status;
};

enum {
    TICKS_PER_SECOND = 20,
    SUMMARY_SIZE = 512
};

/* life.c. The first three return an exit status, and have said why if it is not 0. */
int daemon_configure(struct daemon *daemon);
int daemon_start(struct daemon *daemon);
int daemon_complain(int status, const char *text);
void daemon_release(struct daemon *daemon);

/* loop.c. Serves until it is stopped. False if a thread is stuck, so that nothing may be freed. */
bool daemon_run(struct daemon *daemon);

/* events.c. An event goes to the subscribers, the journal and the recorder. */
void announce(struct daemon *daemon, const char *kind, int level, const char *name,
              const char *format, ...) __attribute__((format(printf, 5, 6)));
void announce_start(struct daemon *daemon);
void announce_news(struct daemon *daemon, const struct news *news);
void announce_recorder_events(struct daemon *daemon);

/* status.c */
void status_write(struct daemon *daemon, struct json *json);
void status_publish(struct daemon *daemon);

/* commands.c. Answers one request, if there is one. */
void commands_serve(struct daemon *daemon);

/* adjust.c. New values of the live settings. */
bool adjust_check(struct settings *next, struct error *error);
bool adjust_apply(struct daemon *daemon, const struct settings *next);
void adjust_reload(struct daemon *daemon);
/* The settings as a recording keeps them. Free it with free(). */
char *adjust_describe(const struct settings *settings);

/* service/watchdog.c. Feeds the watchdog from the progress of the pipeline. */
void watchdog_start(struct daemon *daemon);
void watchdog_tick(struct daemon *daemon);
/* Once a second. Nothing else shows that a pipe's settings are not its writer's. */
void watchdog_check_rate(struct daemon *daemon);
