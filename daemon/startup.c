/* Builds the daemon from its settings, and takes it down. */
#include "daemon/daemon.h"

#include "daemon/service/journal.h"
#include "daemon/service/sandbox.h"
#include "daemon/settings/calibration/calibration_file.h"
#include "esn/blas.h"
#include "ipc/control_server.h"
#include "ipc/keys.h"
#include "rt/base/text.h"
#include "rt/clock.h"
#include "rt/thread.h"

#include <errno.h>
#include <malloc.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

enum {
    USUAL_MMAP_MAX = 65536, /* glibc's */
    ADDRESS_RETRY = 500,    /* ms */
    INTERRUPTED = -1,       /* in place of an exit status */
};

static const double megabyte = 1e6;       /* bytes */
static const double recorder_share = 0.5; /* of the memory, at most: the rest is for all else */
static const double seconds_per_day = 86400;

int daemon_error(int status, const char *text)
{
    char line[2 * ERROR_SIZE];
    text_clean(line, sizeof line, text);
    fprintf(stderr, "azitwind: %s\n", line);
    sd_notifyf(0, "STATUS=%s", line);
    return status;
}

/* Names the file and line of the setting at fault, if there is one. */
static int report_error(const struct daemon *daemon, struct error *error)
{
    settings_locate(&daemon->settings, error);
    return daemon_error(error->mistake ? EXIT_MISTAKE : EXIT_FAILURE, error->text);
}

static struct source_config source_config_of(const struct daemon *daemon)
{
    const struct settings *settings = &daemon->settings;
    return (struct source_config){
        .name = settings->input.source,
        .format = settings->input.format - 1,
        .rate = daemon->nominal_rate,
        .width = daemon->map.width,
        .period = settings->service.scheduling.period,
        .first_frame = settings->twin.first_frame,
        .keys = daemon->source_keys,
    };
}

static bool read_source_keys(struct daemon *daemon, struct error *error)
{
    const struct service_settings *service = &daemon->settings.service;
    if (!*service->access.sender)
        return true;
    if (!*service->access.key)
        return error_set_key(error, "access.sender",
                             "access.sender needs access.key, the daemon's own .key_secret file: "
                             "make one with azitwin keygen");
    struct key_pair own, sender;
    if (!keys_read("access.key", service->access.key, true, &own, error) ||
        !keys_read("access.sender", service->access.sender, false, &sender, error))
        return false;
    memcpy(daemon->source_keys.sender, sender.public, SOURCE_KEY_SIZE);
    memcpy(daemon->source_keys.public, own.public, SOURCE_KEY_SIZE);
    memcpy(daemon->source_keys.secret, own.secret, SOURCE_KEY_SIZE);
    return true;
}

static bool check_memory(const struct daemon *daemon, struct error *error)
{
    enum sample_format format = source_config_of(daemon).format;
    double before = daemon->settings.service.snapshot.before;
    double needed = recorder_memory(&(struct recorder_config){
        .rate = daemon->nominal_rate,
        .width = daemon->map.width,
        .format = format == FORMAT_BEST ? FORMAT_S32LE : format,
        .before = before,
    });
    return needed <= recorder_share * sandbox_memory() ||
           error_set_key(
               error, "snapshot.before",
               "with snapshot.before at %g s a snapshot needs %.0f MB, which is over half "
               "of the %.0f MB that the daemon may use: shorten it",
               before, needed / megabyte, sandbox_memory() / megabyte);
}

int daemon_configure(struct daemon *daemon, const struct settings_arguments *arguments)
{
    struct settings *settings = &daemon->settings;
    struct error error;
    daemon->arguments = arguments;
    if (!settings_gather(settings, arguments, &error) ||
        !settings_resolve(settings, 0, 0, NULL, &daemon->map, &error) ||
        !settings_load_network(settings, &daemon->bias_model, &error) ||
        !outlook_check(settings, &daemon->map.conditions.names, &error))
        return daemon_error(EXIT_MISTAKE, error.text);

    /* For tests of a run that is years old. */
    const char *first_frame = getenv("AZITWIN_FIRST_FRAME");
    settings->twin.first_frame = first_frame ? strtoull(first_frame, NULL, 10) : 0;

    daemon->nominal_rate = settings->twin.rate;
    struct source_config source = source_config_of(daemon);
    bool valid =
        (!*source.name || source_check(&source, &error)) && read_source_keys(daemon, &error);
    valid = valid && affinity_choose(&daemon->affinity, settings->service.scheduling.cpu, &error) &&
            paths_find(&daemon->paths, &settings->service, &error) && check_memory(daemon, &error);
    return valid ? 0 : report_error(daemon, &error);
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
    daemon->signal_fd = signalfd(-1, &caught, SFD_NONBLOCK | SFD_CLOEXEC);
    daemon->parts.wake_fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    if (daemon->signal_fd < 0 || daemon->parts.wake_fd < 0)
        return daemon_error(EXIT_FAILURE, strerror(errno));
    return 0;
}

/* At a boot, an address may come later than the service. */
static int await_addresses(struct daemon *daemon)
{
    const struct bind_config *configs[] = {&daemon->paths.publish, &daemon->paths.control};
    for (size_t i = 0; getenv("NOTIFY_SOCKET") && i < sizeof configs / sizeof(void *); i++) {
        for (bool first = true; !bind_config_has_address(configs[i]); first = false) {
            if (first) {
                struct error why;
                error_set(&why, "waiting for the address of %s, %s, which this machine lacks",
                          configs[i]->setting, configs[i]->endpoint);
                daemon_error(0, why.text);
            }
            sd_notify(0, "READY=1\nWATCHDOG=1");
            struct signalfd_siginfo caught;
            if (poll(&(struct pollfd){daemon->signal_fd, POLLIN, 0}, 1, ADDRESS_RETRY) > 0 &&
                read(daemon->signal_fd, &caught, sizeof caught) > 0 && caught.ssi_signo != SIGHUP)
                return INTERRUPTED;
        }
    }
    return 0;
}

/* Opening a device takes no samples from it. */
static int take_exact_rate(struct daemon *daemon)
{
    struct source_config config = source_config_of(daemon);
    if (strncmp(config.name, "alsa:", strlen("alsa:")) != 0)
        return 0;
    struct source *source = source_open(&config, &(struct error){0});
    double rate = source ? source_timing(source).rate : 0;
    source_close(source);
    if (rate && rate != config.rate)
        daemon->settings.input.rate = daemon->settings.twin.rate = rate;
    return 0;
}

static int make_twin(struct daemon *daemon)
{
    struct error error;
    if (!state_store_open(&daemon->store, daemon->paths.state, &daemon->settings, &daemon->map,
                          &error))
        return daemon_error(EXIT_FAILURE, error.text);

    /* Only the heap gets locked, so even the twin's largest arrays must lie there. */
    mallopt(M_MMAP_MAX, 0);
    daemon->parts.twin = state_store_create_twin(&daemon->store, daemon->bias_model, &error);
    daemon->parts.monitor = monitor_create(daemon->settings.twin.rate, daemon->map.microphones);
    mallopt(M_MMAP_MAX, USUAL_MMAP_MAX);
    if (!daemon->parts.twin)
        return daemon_error(EXIT_MISTAKE, error.text);
    if (!daemon->parts.monitor)
        return daemon_error(EXIT_FAILURE, "out of memory");
    daemon->memory_locked = memory_lock_program();
    return 0;
}

static int open_sockets(struct daemon *daemon)
{
    const struct settings *settings = &daemon->settings;
    struct error error;
    if (!paths_make_runtime(&daemon->paths, &error) ||
        !(daemon->control = control_server_create(&daemon->paths.control, &error)))
        return report_error(daemon, &error);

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
        return report_error(daemon, &error);

    daemon->started = clock_to_unix(clock_now());
    double age = (double)settings->twin.first_frame / settings->twin.rate;
    publisher_set_origin(daemon->parts.publisher, daemon->started - (int64_t)(age * SECOND));
    return 0;
}

/* The settings as a recording keeps them. Free the text with free(). */
static char *settings_text(const struct settings *settings)
{
    char *text = NULL;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    if (!out)
        return NULL;
    settings_print_whole(settings, out);
    fclose(out);
    return text;
}

static struct recorder *make_recorder(const struct daemon *daemon)
{
    const struct service_settings *service = &daemon->settings.service;
    char *text = settings_text(&daemon->settings);
    if (!text)
        return NULL;
    struct recorder *recorder = recorder_create(&(struct recorder_config){
        .directory = daemon->paths.recordings,
        .rate = daemon->settings.twin.rate,
        .width = daemon->map.width,
        .format = source_format(daemon->parts.source),
        .can_block = source_can_block(daemon->parts.source),
        .always = service->record.always,
        .length = service->record.length,
        .reserve = service->record.reserve * megabyte,
        .keep = service->record.keep * megabyte,
        .before = service->snapshot.before,
        .after = service->snapshot.after,
        .settings = text,
    });
    free(text);
    return recorder;
}

/* A user without a home keeps no history, as no state. */
static bool start_history(struct daemon *daemon)
{
    const struct service_settings *service = &daemon->settings.service;
    struct history_config config = {
        daemon->paths.history, daemon->settings.input.source, (double)daemon->started / SECOND,
        service->history.days * seconds_per_day, service->record.reserve * megabyte};
    return config.keep == 0 || !*config.path ||
           (daemon->parts.history = history_start(&config, &daemon->map.conditions.names));
}

/* Comes last, so that a daemon that cannot run takes no sample from one that does. */
static int start_pipeline(struct daemon *daemon)
{
    struct error error;
    struct source_config source = source_config_of(daemon);
    daemon->parts.source = source_open(&source, &error);
    if (!daemon->parts.source)
        return daemon_error(EXIT_MISTAKE, error.text);

    daemon->parts.can_train = blas_reserve();
    if ((daemon->parts.recorder = make_recorder(daemon)) && start_history(daemon) &&
        journal_start() &&
        (daemon->parts.outlook = outlook_create(&daemon->settings, &daemon->map.conditions.names,
                                                daemon->paths.state, daemon->parts.wake_fd)) &&
        (daemon->command_worker = worker_create("commands", daemon->parts.wake_fd)) &&
        (daemon->reloader.worker = worker_create("reloader", daemon->parts.wake_fd)) &&
        notifier_start(&daemon->notifier, daemon->parts.wake_fd) &&
        (daemon->parts.surveyor = worker_create("surveyor", daemon->parts.wake_fd)) &&
        (daemon->parts.trainer = worker_create("trainer", daemon->parts.wake_fd)) &&
        state_store_start(&daemon->store, daemon->parts.wake_fd)) {
        affinity_enter(&daemon->affinity);
        daemon->pipeline = pipeline_start(&daemon->parts, &daemon->settings, &daemon->map);
        affinity_leave(&daemon->affinity);
    }
    if (daemon->pipeline)
        return 0;
    return daemon_error(EXIT_FAILURE, "there is no room for the daemon's buffers and threads: "
                                      "shorten snapshot.before, or raise the limits");
}

int daemon_start(struct daemon *daemon)
{
    static int (*const steps[])(struct daemon *) = {catch_signals, await_addresses, take_exact_rate,
                                                    make_twin,     open_sockets,    start_pipeline};
    int status = 0;
    for (size_t i = 0; i < sizeof steps / sizeof *steps && !status; i++)
        status = steps[i](daemon);
    return status == INTERRUPTED ? daemon_error(0, "stopped") : status;
}

bool daemon_request(struct daemon *daemon, const struct compute_request *request)
{
    return !daemon->watchdog.hung && pipeline_request(daemon->pipeline, request);
}

bool daemon_apply_settings(struct daemon *daemon, const struct settings *next)
{
    struct compute_request request = {REQUEST_ADJUST, .twin = next->twin,
                                      .alarm = next->service.alarm};
    if (!daemon_request(daemon, &request))
        return false;
    if (next->service.record.always != daemon->settings.service.record.always)
        recorder_set_always(daemon->parts.recorder, next->service.record.always);
    daemon->settings = *next;
    char *text = settings_text(next);
    if (text)
        recorder_set_settings(daemon->parts.recorder, text);
    free(text);
    return true;
}

void daemon_release(struct daemon *daemon)
{
    pipeline_destroy(daemon->pipeline);
    notifier_close(&daemon->notifier);
    worker_destroy(daemon->command_worker);
    worker_destroy(daemon->reloader.worker);
    outlook_destroy(daemon->parts.outlook);
    worker_destroy(daemon->parts.surveyor);
    worker_destroy(daemon->parts.trainer);
    if (daemon->parts.recorder)
        recorder_destroy(daemon->parts.recorder);
    history_destroy(daemon->parts.history);
    source_close(daemon->parts.source);
    publisher_destroy(daemon->parts.publisher);
    listener_destroy(daemon->control);
    monitor_destroy(daemon->parts.monitor);
    twin_destroy(daemon->parts.twin);
    state_store_close(&daemon->store);
    bias_model_destroy(daemon->bias_model);
}
