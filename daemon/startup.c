/* From the settings to a running pipeline, and back. */
#include "daemon/daemon.h"

#include "rt/base/text.h"
#include "rt/clock.h"
#include "rt/thread.h"

#include <errno.h>
#include <malloc.h>
#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <systemd/sd-daemon.h>

enum {
    USUAL_MMAP_MAX = 65536 /* glibc's */
};

int daemon_complain(int status, const char *text)
{
    char line[2 * REASON_SIZE];
    text_clean(line, sizeof line, text);
    fprintf(stderr, "azitwind: %s\n", line);
    sd_notifyf(0, "STATUS=%s", line);
    return status;
}

static int complain_of(const struct daemon *daemon, struct error *error)
{
    settings_locate(&daemon->settings, error);
    return daemon_complain(error->mistake ? EXIT_MISTAKE : EXIT_FAILURE, error->text);
}

static struct source_config source_config_of(const struct daemon *daemon)
{
    const struct settings *settings = &daemon->settings;
    return (struct source_config){
        .name = settings->input.source,
        .format = settings->input.format - 1,
        .rate = settings->twin.rate,
        .width = daemon->map.width,
        .period = settings->service.scheduling.period,
        .first_frame = settings->twin.first_frame,
    };
}

int daemon_configure(struct daemon *daemon)
{
    struct settings *settings = &daemon->settings;
    struct error error;
    settings_defaults(settings);
    if (!settings_apply(settings, &daemon->arguments, &error) ||
        !settings_resolve(settings, 0, 0, NULL, &daemon->map, &error) ||
        !settings_load_network(settings, &daemon->network, &error))
        return daemon_complain(EXIT_MISTAKE, error.text);

    /* For tests of a run that is years old. */
    const char *first_frame = getenv("AZITWIN_FIRST_FRAME");
    settings->twin.first_frame = first_frame ? strtoull(first_frame, NULL, 10) : 0;

    char reason[REASON_SIZE];
    struct source_config source = source_config_of(daemon);
    bool valid = !*source.name || source_check(&source, reason) ||
                 error_set_key(&error, "input.source", "%s", reason);
    if (!valid || !affinity_choose(&daemon->affinity, settings->service.scheduling.cpu, &error)) {
        settings_locate(settings, &error);
        return daemon_complain(EXIT_MISTAKE, error.text);
    }
    struct error cause;
    return paths_find(&daemon->paths, &settings->service, &cause) ? 0 : complain_of(daemon, &cause);
}

/* Before any thread starts, so that all inherit the mask. */
static int catch_signals(struct daemon *daemon)
{
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    sigset_t caught;
    sigemptyset(&caught);
    sigaddset(&caught, SIGTERM);
    sigaddset(&caught, SIGINT);
    sigaddset(&caught, SIGHUP);
    sigprocmask(SIG_BLOCK, &caught, NULL);
    daemon->signals = signalfd(-1, &caught, SFD_NONBLOCK | SFD_CLOEXEC);
    daemon->parts.doorbell = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    if (daemon->signals < 0 || daemon->parts.doorbell < 0)
        return daemon_complain(EXIT_FAILURE, strerror(errno));
    return 0;
}

static int make_twin(struct daemon *daemon)
{
    struct error error;
    if (!state_store_open(&daemon->state_store, daemon->paths.state, &error))
        return daemon_complain(EXIT_FAILURE, error.text);

    /* Only the heap gets locked, so even the twin's largest arrays must lie there. */
    mallopt(M_MMAP_MAX, 0);
    daemon->parts.twin = state_store_make_twin(&daemon->state_store, &daemon->settings,
                                               &daemon->map, daemon->network, &error);
    daemon->parts.monitor = monitor_create(daemon->settings.twin.rate, daemon->map.microphones);
    mallopt(M_MMAP_MAX, USUAL_MMAP_MAX);
    if (!daemon->parts.twin)
        return daemon_complain(EXIT_MISTAKE, error.text);
    if (!daemon->parts.monitor)
        return daemon_complain(EXIT_FAILURE, "out of memory");
    daemon->memory_locked = memory_lock_program();
    return 0;
}

static int open_sockets(struct daemon *daemon)
{
    const struct settings *settings = &daemon->settings;
    struct error error;
    if (!paths_make_runtime(&daemon->paths, &error) ||
        !(daemon->control = control_server_create(&daemon->paths.control, &error)))
        return complain_of(daemon, &error);

    /* ZeroMQ's sending thread inherits the niceness and the processor. */
    int niceness = getpriority(PRIO_PROCESS, 0);
    if (settings->service.scheduling.priority)
        setpriority(PRIO_PROCESS, 0, SENDING_NICENESS);
    affinity_enter(&daemon->affinity);
    daemon->parts.publisher = publisher_create(
        &daemon->paths.publish, settings->service.publish.queue, settings->twin.rate, &error);
    affinity_leave(&daemon->affinity);
    setpriority(PRIO_PROCESS, 0, niceness);
    if (!daemon->parts.publisher)
        return complain_of(daemon, &error);

    daemon->started = clock_to_unix(clock_now());
    double age = (double)settings->twin.first_frame / settings->twin.rate;
    publisher_set_origin(daemon->parts.publisher, daemon->started - (int64_t)(age * SECOND));
    return 0;
}

static struct recorder *make_recorder(const struct daemon *daemon)
{
    const struct service_settings *service = &daemon->settings.service;
    char *text = adjust_describe(&daemon->settings);
    if (!text)
        return NULL;
    struct recorder *recorder = recorder_create(&(struct recorder_config){
        .directory = daemon->paths.recordings,
        .rate = daemon->settings.twin.rate,
        .width = daemon->map.width,
        .format = source_format(daemon->parts.source),
        .patient = source_is_patient(daemon->parts.source),
        .always = service->record.always,
        .length = service->record.length,
        .reserve = service->record.reserve * 1e6,
        .keep = service->record.keep * 1e6,
        .before = service->snapshot.before,
        .after = service->snapshot.after,
        .settings = text,
    });
    free(text);
    return recorder;
}

/* Comes last, so that a daemon that cannot run takes no sample from one that does. */
static int start_pipeline(struct daemon *daemon)
{
    char reason[REASON_SIZE];
    struct source_config source = source_config_of(daemon);
    daemon->parts.source = source_open(&source, reason);
    if (!daemon->parts.source)
        return daemon_complain(EXIT_MISTAKE, reason);

    if ((daemon->parts.recorder = make_recorder(daemon)) &&
        (daemon->notifier = notifier_create(daemon->parts.doorbell)) &&
        (daemon->trainer = worker_create("trainer", daemon->parts.doorbell)) &&
        (daemon->saver = worker_create("saver", daemon->parts.doorbell))) {
        affinity_enter(&daemon->affinity);
        daemon->pipeline = pipeline_start(&daemon->parts, &daemon->settings, &daemon->map);
        affinity_leave(&daemon->affinity);
    }
    if (daemon->pipeline)
        return 0;
    return daemon_complain(EXIT_FAILURE, "there is no room for the daemon's buffers and threads: "
                                         "shorten snapshot.before, or raise the limits");
}

int daemon_start(struct daemon *daemon)
{
    static int (*const steps[])(struct daemon *) = {catch_signals, make_twin, open_sockets,
                                                    start_pipeline};
    daemon->pace = (struct pace){NAN, NAN, NAN};
    daemon->saved_at = clock_now();
    int status = 0;
    for (size_t i = 0; i < sizeof steps / sizeof *steps && !status; i++)
        status = steps[i](daemon);
    return status;
}

void daemon_release(struct daemon *daemon)
{
    pipeline_destroy(daemon->pipeline);
    notifier_destroy(daemon->notifier);
    worker_destroy(daemon->trainer);
    worker_destroy(daemon->saver);
    if (daemon->parts.recorder)
        recorder_destroy(daemon->parts.recorder);
    source_close(daemon->parts.source);
    publisher_destroy(daemon->parts.publisher);
    listener_destroy(daemon->control);
    monitor_destroy(daemon->parts.monitor);
    twin_destroy(daemon->parts.twin);
    state_store_close(&daemon->state_store);
    bias_model_destroy(daemon->network);
    free(daemon->reply.text);
}
