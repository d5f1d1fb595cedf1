#include "daemon/settings/arguments.h"
#include "tools/common/client.h"
#include "tools/common/commands.h"
#include "tools/view/view.h"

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
    static const struct option known[] = {{"listen", required_argument, NULL, 'l'},
                                          {"token", required_argument, NULL, 't'},
                                          {"host", required_argument, NULL, 'n'},
                                          {"help", no_argument, NULL, 'h'},
                                          SETTINGS_OPTIONS,
                                          {0}};
    struct settings_arguments arguments = {0};
    struct view_options options = {.listen = VIEW_DEFAULT_LISTEN, .token = getenv("AZITWIN_TOKEN")};
    for (int option; (option = getopt_long(argc, argv, "c:h", known, NULL)) != -1;) {
        if (option == 'h')
            return command_help(usage);
        if (option == 'l')
            options.listen = optarg;
        else if (option == 't')
            options.token = optarg;
        else if (option == 'n')
            options.host = optarg;
        else if (!settings_argument(&arguments, option, optarg))
            return command_fail(EXIT_MISTAKE, "see azitwin view --help");
    }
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
    options.daemon = &daemon;
    return serve_until_stopped(&options);
}
