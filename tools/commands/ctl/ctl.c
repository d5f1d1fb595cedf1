#include "daemon/settings/arguments.h"
#include "ipc/control_client.h"
#include "ipc/control_server.h"
#include "tools/cli/commands.h"
#include "tools/client/client.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define TIMEOUT 5.0 /* s; the daemon gives up on its twin sooner */

static const char usage[] =
    "Usage: azitwin ctl [OPTION...] WORDS...\n"
    "Sends one command to the daemon, and prints its reply as JSON.\n\n"
    "  status                 what the daemon is doing\n"
    "  assimilation on|off    correct the twin with data, or let it run free\n"
    "  set KEY VALUE          change a live setting\n"
    "  reset                  forget all that was learnt\n"
    "  retrain                train the bias network again\n"
    "  record start|stop      record the raw samples\n"
    "  snapshot               save the seconds around now\n"
    "  forecast SECONDS [NAME=VALUE]...  predict each mode's amplitude, with those changes\n"
    "  forget                 forget the learnt map alone\n"
    "  help                   list the daemon's commands\n\n"
    "The settings say which daemon, if several are running or it is on another "
    "machine.\n" SETTINGS_USAGE;

static int show(const char *text)
{
    json_t *reply = json_loads(text, 0, NULL);
    if (!reply)
        return command_fail(EXIT_FAILURE, "the reply is not JSON: is that endpoint azitwind's?");
    if (isatty(STDOUT_FILENO)) {
        json_dumpf(reply, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(15));
        putchar('\n');
    } else {
        puts(text);
    }
    int status = EXIT_SUCCESS;
    if (!json_is_true(json_object_get(reply, "ok"))) {
        const char *error = json_string_value(json_object_get(reply, "error"));
        bool mistake = json_is_true(json_object_get(reply, "mistake"));
        status =
            command_fail(mistake ? EXIT_MISTAKE : EXIT_FAILURE, "%s", error ? error : "refused");
    }
    json_decref(reply);
    return status;
}

static bool append(char words[MAX_REQUEST + 1], const char *word)
{
    size_t length = strlen(words), room = MAX_REQUEST + 1 - length;
    return (size_t)snprintf(words + length, room, "%s%s", length ? " " : "", word) < room;
}

static bool is_negative_number(const char *word)
{
    return word[0] == '-' && strspn(word + 1, ".0123456789") > 0;
}

int ctl_main(int argc, char **argv)
{
    static const struct option options[] = {
        SETTINGS_OPTIONS, {"help", no_argument, NULL, 'h'}, {0}};
    struct settings_arguments arguments = {0};
    char words[MAX_REQUEST + 1] = "";
    while (optind < argc) {
        int option = is_negative_number(argv[optind]) && optind > 1
                         ? -1
                         : getopt_long(argc, argv, "+c:h", options, NULL);
        if (option == 'h')
            return command_help(usage);
        if (option != -1 && !settings_argument(&arguments, option, optarg))
            return command_fail(EXIT_MISTAKE, "see azitwin ctl --help");
        if (option == -1 && optind < argc && !append(words, argv[optind++]))
            return command_fail(EXIT_MISTAKE, "a command may have %d bytes at most", MAX_REQUEST);
    }
    if (!*words)
        return command_fail(EXIT_MISTAKE, "ctl needs a command, such as: azitwin ctl status");

    struct settings settings;
    struct error error;
    if (!settings_gather(&settings, &arguments, &error))
        return command_mistake(&error);
    struct address address = client_address(&settings);
    char *reply = control_request(&address, words, TIMEOUT, &error);
    if (!reply)
        return command_error(&error);
    int status = show(reply);
    free(reply);
    return status;
}
