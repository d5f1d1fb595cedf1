#include "tools/archive/archive.h"
#include "tools/cli/commands.h"
#include "tools/cli/options.h"
#include "tools/client/client.h"
#include "tools/commands/view/view.h"

#include <signal.h>
#include <stdlib.h>

static const char usage[] =
    "Usage: azitwin view [OPTION...]\n"
    "Serve the live page, and /metrics for Prometheus, until stopped.\n\n" VIEW_USAGE
        SETTINGS_USAGE;

static int serve_until_stopped(const struct view_options *options)
{
    sigset_t stops;
    sigemptyset(&stops);
    sigaddset(&stops, SIGINT);
    sigaddset(&stops, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &stops, NULL);

    struct error error;
    struct view_server *view = view_start(options, &error);
    if (!view)
        return command_error(&error);
    puts(view_address(view));
    fflush(stdout);
    if (view_is_read_only(view))
        command_fail(0, "the page is read-only: give --token to allow its buttons");
    int stop;
    sigwait(&stops, &stop);
    view_stop(view);
    return EXIT_SUCCESS;
}

int view_main(int argc, char **argv)
{
    struct settings_arguments arguments = {0};
    struct view_options options = {};
    const struct command_option known[] = {VIEW_OPTIONS(options), {}};
    int status = options_read(argc, argv, usage, known, &arguments);
    if (status != OPTIONS_READ)
        return status;
    if (optind < argc)
        return command_fail(EXIT_MISTAKE, "'%s' is not an option: see azitwin view --help",
                            argv[optind]);

    struct settings settings;
    struct error error;
    if (!settings_gather(&settings, &arguments, &error))
        return command_mistake(&error);
    struct address daemon = client_address(&settings);
    char history[PATH_MAX];
    archive_find(&settings, history);
    options.daemon = &daemon;
    options.history = history;
    return serve_until_stopped(&options);
}
