#include "ipc/publisher.h"
#include "tools/cli/commands.h"
#include "tools/cli/options.h"
#include "tools/client/client.h"
#include "tools/commands/watch/stream.h"
#include "tools/commands/watch/watch.h"

#include <string.h>

static const char usage[] =
    "Usage: azitwin watch [OPTION...]\n"
    "       azitwin watch --json [TOPIC...]\n"
    "       azitwin watch --csv\n"
    "Show the live twin in the terminal. The key a switches assimilation, and q quits.\n"
    "Without a terminal, print a line a second.\n\n"
    "      --json             write each message as a line of JSON. The topics are pressure,\n"
    "                         parameters, modes, status, event, waveform and spectrum\n"
    "                         (default: all)\n"
    "      --csv              write the parameters as CSV, twenty rows a second\n" SETTINGS_USAGE;

static bool is_topic(const char *word)
{
    for (int topic = 0; topic < TOPICS; topic++)
        if (!strcmp(word, topic_names[topic]))
            return true;
    return false;
}

int watch_main(int argc, char **argv)
{
    struct settings_arguments arguments = {0};
    bool json = false, csv = false;
    const struct command_option options[] = {{"json", .flag = &json}, {"csv", .flag = &csv}, {0}};
    int status = options_read(argc, argv, usage, options, &arguments);
    if (status != OPTIONS_READ)
        return status;
    if (json && csv)
        return command_fail(EXIT_MISTAKE, "give --json or --csv, not both");
    if (!json && optind < argc)
        return command_fail(EXIT_MISTAKE, "'%s' is not an option: only --json takes topics",
                            argv[optind]);
    for (int i = optind; i < argc; i++)
        if (!is_topic(argv[i]))
            return command_fail(EXIT_MISTAKE, "there is no topic '%s': see azitwin watch --help",
                                argv[i]);

    struct settings settings;
    struct error error;
    if (!settings_gather(&settings, &arguments, &error))
        return command_mistake(&error);
    struct address daemon = client_address(&settings);
    if (json)
        return stream_json(&daemon, optind < argc ? (const char *const *)argv + optind : NULL);
    return csv ? stream_csv(&daemon) : watch_run(&(struct watch_options){.daemon = &daemon});
}
