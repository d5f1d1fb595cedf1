/* azitwin relay: one thread that waits for nothing but poll(). */
#include "tools/cli/commands.h"
#include "tools/cli/options.h"
#include "tools/client/client.h"
#include "tools/commands/relay/log.h"
#include "tools/commands/relay/modbus_server.h"
#include "tools/commands/relay/runner.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/signalfd.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

static const char usage[] =
    "Usage: azitwin relay [--exec PROGRAM] [--modbus HOST:PORT] [OPTION...]\n"
    "Pass the daemon's alarms on to a program and to a PLC, until stopped.\n"
    "This is advice, and no certified protection.\n\n"
    "      --exec PROGRAM     run it, without a shell, on each change of an alarm. It finds\n"
    "                         AZITWIN_ALARM, AZITWIN_RAISED (1 or 0) and AZITWIN_TEXT in its\n"
    "                         environment\n"
    "      --modbus HOST:PORT serve the verdict, the alarms and the modes as read-only Modbus TCP\n"
    "                         registers. A port alone is on 127.0.0.1\n" SETTINGS_USAGE
    "\nThe settings relay.exec and relay.modbus do the same.\n";

enum {
    TICK = 50,                /* ms: the longest wait, so that a silence is noticed */
    MESSAGES_PER_ROUND = 200, /* so that a flood of them starves no Modbus client */
};

static const double WATCHDOG_INTERVAL = 1; /* s */
static const double LAST_RUNS = 3;         /* s that the program gets when the relay stops */

struct relay {
    struct subscriber *subscriber;
    struct runner *runner;        /* or NULL */
    struct modbus_server *server; /* or NULL */
    struct relay_state state;
    int signals;
    double fed_at; /* when systemd's watchdog last was */
};

static void pass_on(void *context, const struct relayed_change *change)
{
    struct relay *relay = context;
    if (relay->runner)
        runner_add(relay->runner, change);
    relay_log("%s %s: %s", alarm_names[change->kind], change->raised ? "raised" : "clear",
              change->text);
}

/* Before any thread starts, so that all inherit the mask. */
static bool catch_signals(struct relay *relay, struct error *error)
{
    static const int numbers[] = {SIGTERM, SIGINT, SIGCHLD};
    signal(SIGPIPE, SIG_IGN);
    signal(SIGCHLD, SIG_DFL); /* if it was inherited as ignored, no run would be seen to end */
    sigset_t caught;
    sigemptyset(&caught);
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
        sigaddset(&caught, numbers[i]);
    if (signal(SIGHUP, SIG_IGN) != SIG_IGN) /* unless it runs under nohup */
        sigaddset(&caught, SIGHUP);
    sigprocmask(SIG_BLOCK, &caught, NULL);
    relay->signals = signalfd(-1, &caught, SFD_NONBLOCK | SFD_CLOEXEC);
    return relay->signals >= 0 || error_set(error, "cannot catch signals: %s", strerror(errno));
}

static bool is_told_to_stop(const struct relay *relay)
{
    for (struct signalfd_siginfo caught; read(relay->signals, &caught, sizeof caught) > 0;)
        if (caught.ssi_signo != SIGCHLD)
            return true;
    return false;
}

/* False if there may be more. */
static bool take_messages(struct relay *relay)
{
    struct message message;
    for (int i = 0; i < MESSAGES_PER_ROUND; i++) {
        if (!subscriber_receive(relay->subscriber, 0, &message))
            return true;
        relay_state_take(&relay->state, &message);
    }
    return false;
}

static void feed_watchdog(struct relay *relay)
{
    if (client_clock() - relay->fed_at < WATCHDOG_INTERVAL)
        return;
    relay->fed_at = client_clock();
    sd_notify(0, "WATCHDOG=1");
}

static void run(struct relay *relay)
{
    struct pollfd polled[2 + MODBUS_DESCRIPTORS] = {
        {.fd = relay->signals, .events = POLLIN},
        {.fd = subscriber_descriptor(relay->subscriber), .events = POLLIN},
    };
    struct pollfd *modbus = polled + 2;
    for (bool drained = false; !is_told_to_stop(relay);) {
        if (relay->server)
            modbus_server_prepare(relay->server, modbus);
        poll(polled, relay->server ? 2 + MODBUS_DESCRIPTORS : 2, drained ? TICK : 0);
        drained = take_messages(relay);
        relay_state_review(&relay->state);
        if (relay->runner)
            runner_review(relay->runner);
        if (relay->server) {
            struct register_map map;
            registers_fill(&map, &relay->state);
            modbus_server_answer(relay->server, modbus, &map);
        }
        feed_watchdog(relay);
    }
}

static void finish_runs(struct runner *runner)
{
    for (double end = client_clock() + LAST_RUNS;
         !runner_is_idle(runner) && client_clock() < end;) {
        poll(NULL, 0, TICK);
        runner_review(runner);
    }
}

static bool start(struct relay *relay, const struct settings *settings, const char *program,
                  const char *modbus, struct error *error)
{
    struct address daemon = client_address(settings);
    return catch_signals(relay, error) &&
           (!*program ||
            (relay->runner = runner_create(program, settings->service.relay.timeout, error))) &&
           (!*modbus || (relay->server = modbus_server_create(modbus, error))) &&
           (relay->subscriber = subscriber_create(&daemon, relay_topics, error));
}

static int serve(const struct settings *settings, const char *program, const char *modbus)
{
    struct relay relay = {0};
    struct error error;
    bool started = start(&relay, settings, program, modbus, &error);
    if (started) {
        if (relay.server)
            relay_log("serving Modbus TCP on %s", modbus_server_address(relay.server));
        sd_notify(0, "READY=1");
        relay_state_init(&relay.state, settings->service.alarm.delay, pass_on, &relay);
        run(&relay);
        relay_state_close(&relay.state);
    }
    modbus_server_destroy(relay.server);
    subscriber_destroy(relay.subscriber);
    if (relay.runner)
        finish_runs(relay.runner);
    runner_destroy(relay.runner);
    return started ? EXIT_SUCCESS : command_error(&error);
}

int relay_main(int argc, char **argv)
{
    struct settings_arguments arguments = {0};
    struct settings settings;
    const char *program = settings.service.relay.exec, *modbus = settings.service.relay.modbus;
    const struct command_option options[] = {
        {"exec", .text = &program}, {"modbus", .text = &modbus}, {0}};
    int status = options_read(argc, argv, usage, options, &arguments);
    if (status != OPTIONS_READ)
        return status;
    if (optind < argc)
        return command_fail(EXIT_MISTAKE,
                            "'%s' is not an option: put the program's arguments in a script, and "
                            "see azitwin relay --help",
                            argv[optind]);
    struct error error;
    if (!settings_gather(&settings, &arguments, &error))
        return command_mistake(&error);
    if (!*program && !*modbus)
        return command_fail(EXIT_MISTAKE, "there is nowhere to pass the alarms on to: give --exec "
                                          "or --modbus, or set relay.exec or relay.modbus");
    return serve(&settings, program, modbus);
}
