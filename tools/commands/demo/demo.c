/* azitwin demo: the real daemon on a virtual device, with the terminal view and the live page. */
#include "ipc/control_client.h"
#include "tools/cli/commands.h"
#include "tools/cli/options.h"
#include "tools/client/client.h"
#include "tools/commands/demo/launch.h"
#include "tools/commands/view/view.h"
#include "tools/commands/watch/watch.h"

#include <fcntl.h>
#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char usage[] =
    "Usage: azitwin demo [RECORDING] [OPTION...]\n"
    "Runs the real daemon on a virtual sound card, and shows it in the terminal and on a page.\n"
    "The card plays the recording, or else a simulated rig with three modes, of which the\n"
    "quietest is ramped into instability.\n\n"
    "      --seconds N        stop after N s of signal, with the ramp fitted "
    "in\n" VIEW_USAGE SETTINGS_USAGE
    "\nOtherwise the rig runs until you press q, or for 30 s if there is no terminal.\n";

static const double UNATTENDED_SECONDS = 30; /* without a terminal: a little past the ramp */
static const double STATUS_TIMEOUT = 0.5, RETRY_INTERVAL = 0.02; /* s, while the daemon starts */

struct demo {
    const char *recording;
    double seconds;
    struct view_options page;
    struct settings_arguments arguments;
    struct settings settings;
    struct scenario scenario;
    struct supervisor supervisor;
};

static volatile sig_atomic_t interrupted;

static void interrupt(int number)
{
    interrupted = number;
}

static void true_parameters(void *context, double time, double frequency, struct estimate *truth)
{
    scenario_truth(&((struct demo *)context)->scenario, time, frequency, truth);
}

static bool is_over(void *context, double time)
{
    struct demo *demo = context;
    return interrupted || supervisor_has_ended(&demo->supervisor) || time >= demo->seconds ||
           time >= demo->scenario.length;
}

/* False if the demo is over first. The daemon itself gives up if it cannot start. */
static bool await_daemon(struct demo *demo, const struct address *address)
{
    while (!is_over(demo, NAN)) {
        char *reply = control_request(address, "status", STATUS_TIMEOUT, &(struct error){0});
        free(reply);
        if (reply)
            return true;
        usleep((useconds_t)(RETRY_INTERVAL * 1e6));
    }
    return false;
}

static void print_introduction(const struct demo *demo, const char *page)
{
    const struct rig_config *rig = &demo->scenario.rig;
    if (!demo->recording)
        printf("A simulated combustor is stable for %.3g s, and is then ramped into instability "
               "over %.3g s.\n",
               rig->change_at, rig->change_time);
    if (rig->combustor.mode_count)
        printf("It has modes at %.0f, %.0f and %.0f Hz. The first is the quietest, and it is the "
               "one that goes unstable.\n",
               rig->combustor.modes[0].frequency, rig->combustor.modes[1].frequency,
               rig->combustor.modes[2].frequency);
    if (page)
        printf("Live page: %s\n", page);
    printf("Messages:  %s\n", demo->settings.service.publish.endpoint);
    if (strcmp(demo->settings.service.control.endpoint, "auto") != 0)
        printf("Commands:  %s\n", demo->settings.service.control.endpoint);
    fflush(stdout);
}

/* If the usual port is taken it serves on a free one, unless the user has chosen. */
static struct view_server *start_page(struct view_options options, const struct address *address,
                                      struct error *error)
{
    options.daemon = address;
    struct view_server *view = view_start(&options, error);
    if (view || options.listen)
        return view;
    options.listen = "127.0.0.1:0";
    return view_start(&options, error);
}

static int show(struct demo *demo)
{
    struct address address = client_address(&demo->settings);
    address.publish = demo->settings.service.publish.endpoint;
    if (!await_daemon(demo, &address))
        return EXIT_SUCCESS;

    struct error error;
    struct view_server *view = start_page(demo->page, &address, &error);
    if (!view && (demo->page.listen || error.mistake))
        return command_error(&error);
    if (!view)
        command_fail(EXIT_FAILURE, "there is no live page: %s", error.text);
    struct watch_options watch = {.daemon = &address,
                                  .title = demo->recording ? demo->recording : "simulated rig",
                                  .page = view ? view_address(view) : NULL,
                                  .truth = demo->recording ? NULL : true_parameters,
                                  .finished = is_over,
                                  .context = demo};
    print_introduction(demo, watch.page);
    int status = watch_run(&watch);
    view_stop(view);
    return status;
}

static int report_daemon_failure(const struct supervisor *supervisor)
{
    char log[4096];
    off_t size = lseek(supervisor->log, 0, SEEK_END), most = sizeof log;
    ssize_t got = pread(supervisor->log, log, sizeof log, size > most ? size - most : 0);
    fwrite(log, 1, got > 0 ? got : 0, stderr);
    return command_fail(supervisor->status == EXIT_MISTAKE ? EXIT_MISTAKE : EXIT_FAILURE,
                        "the demo's daemon ended with status %d", supervisor->status);
}

static int run_demo(struct demo *demo)
{
    /* So that the demo returns only once its daemon has gone. */
    static const int endings[] = {SIGINT, SIGTERM, SIGHUP, SIGPIPE, 0};
    for (const int *ending = endings; *ending; ending++)
        sigaction(*ending, &(struct sigaction){.sa_handler = interrupt}, NULL);

    struct error error;
    int status = launch_daemon(&demo->supervisor, &demo->scenario, &demo->settings, &error)
                     ? show(demo)
                     : command_fail(EXIT_FAILURE, "%s", error.text);
    supervisor_stop(&demo->supervisor);
    return demo->supervisor.status && !interrupted ? report_daemon_failure(&demo->supervisor)
                                                   : status;
}

/* So that no pipe for the daemon gets the number of a standard stream that was closed. */
static void fill_standard_streams(void)
{
    int fd;
    while ((fd = open("/dev/null", O_RDWR)) >= 0 && fd <= STDERR_FILENO)
        ;
    if (fd >= 0)
        close(fd);
}

int demo_main(int argc, char **argv)
{
    static struct demo demo = {.seconds = INFINITY};
    struct error error;
    const struct command_option options[] = {
        {"seconds", .number = &demo.seconds, .low = 0.1, .high = 1e9},
        VIEW_OPTIONS(demo.page),
        {0}};
    int status = options_read(argc, argv, usage, options, &demo.arguments);
    if (status != OPTIONS_READ)
        return status;
    if (argc - optind > 1)
        return command_fail(EXIT_MISTAKE, "the demo plays one recording, but '%s' is a second",
                            argv[optind + 1]);
    demo.recording = argv[optind];
    if (!demo.recording && isinf(demo.seconds) && !isatty(STDOUT_FILENO))
        demo.seconds = UNATTENDED_SECONDS;

    fill_standard_streams();
    bool ready = demo.recording ? scenario_of_recording(&demo.scenario, demo.recording,
                                                        &demo.arguments, &demo.settings, &error)
                                : scenario_of_rig(&demo.scenario, demo.seconds, &demo.arguments,
                                                  &demo.settings, &error);
    status = ready ? run_demo(&demo) : command_mistake(&error);
    if (!scenario_finish(&demo.scenario, &error))
        return command_mistake(&error);
    return status;
}
