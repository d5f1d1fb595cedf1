#include "tools/archive/archive.h"
#include "tools/cli/commands.h"
#include "tools/cli/options.h"
#include "tools/client/client.h"
#include "tools/commands/view/view.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>

enum {
    MIN_TOKEN_LENGTH = 8
};

static const char usage[] =
    "Usage: azitwin view [OPTION...]\n"
    "Serve the live page, and /metrics for Prometheus, until stopped.\n\n"
    "      --listen HOST:PORT where to serve (default " VIEW_DEFAULT_LISTEN
    "; port 0 takes a free one).\n"
    "                         Beyond this machine the page is read-only unless there is a token\n"
    "      --token TEXT       what a browser must give to use the buttons. AZITWIN_TOKEN in the\n"
    "                         environment does the same, and does not show in ps\n"
    "      --host NAME        one more name by which browsers may call this "
    "machine\n" SETTINGS_USAGE;

/* It travels in an HTTP header. */
static bool is_token(const char *text)
{
    for (const char *at = text; *at; at++)
        if (*at <= ' ' || *at > '~')
            return false;
    return strlen(text) >= MIN_TOKEN_LENGTH;
}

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
    struct view_options options = {.listen = VIEW_DEFAULT_LISTEN, .token = getenv("AZITWIN_TOKEN")};
    const struct command_option known[] = {{"listen", .text = &options.listen},
                                           {"token", .text = &options.token},
                                           {"host", .text = &options.host},
                                           {0}};
    int status = options_read(argc, argv, usage, known, &arguments);
    if (status != OPTIONS_READ)
        return status;
    if (optind < argc)
        return command_fail(EXIT_MISTAKE, "'%s' is not an option: see azitwin view --help",
                            argv[optind]);
    if (options.token && !is_token(options.token))
        return command_fail(EXIT_MISTAKE,
                            "a token needs at least %d characters, all ASCII and none a space",
                            MIN_TOKEN_LENGTH);

    struct settings settings;
    struct error error;
    settings_defaults(&settings);
    if (!settings_apply(&settings, &arguments, &error))
        return command_mistake(&error);
    struct address daemon = client_address(&settings);
    char history[PATH_MAX];
    archive_find(&settings, history);
    options.daemon = &daemon;
    options.history = history;
    return serve_until_stopped(&options);
}
